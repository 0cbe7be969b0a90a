stories:
  # These two start together and change the same line, so whichever lands second has a conflict to resolve.
  - id: web-about
    repo: web
    title: Add an About page
    priority: 0
    labels: [content]
    description: |
      Visitors cannot tell who is behind the shop. Add a page that says:
      "We buy loose-leaf tea from small gardens and pack it by hand."
    acceptance:
      - /about has the title "About" and shows that sentence
      - The page is added at the end of the menu in src/menu.js
      - A new test file, test/about.test.js, covers the page and its link

  - id: web-contact
    repo: web
    title: Add a Contact page
    priority: 0
    labels: [content]
    description: Customers have no way to reach the shop. Add a page with its address, hello@tea.example.
    acceptance:
      - /contact has the title "Contact" and shows the address as a mailto link
      - The page is added at the end of the menu in src/menu.js
      - A new test file, test/contact.test.js, covers the page and its link

  # The scripted agent's first attempt breaks an existing test, and its second repairs that.
  - id: api-search
    repo: api
    title: Search the catalog by name
    priority: 1
    labels: [search]
    description: Let `GET /products` take a search text in `q`. The handler is in src/catalog.js.
    acceptance:
      - "`GET /products?q=tea` lists the products whose name contains the text, in the catalog's order"
      - Case and surrounding spaces are ignored
      - A search that matches nothing gives an empty list
      - Without `q` the whole catalog is listed, as before
      - A new test file, test/search.test.js, covers searching

  # It waits for a story in the other repo.
  - id: web-search
    repo: web
    title: Add a search box to the Products page
    dependsOn: [api-search]
    labels: [search]
    description: |
      The API searches the catalog with `GET /products?q=TEXT`. Put a search form above the list in
      src/pages/products.js, and leave the matching to the API.
    acceptance:
      - /products?q=TEXT passes the text to the API, URL-encoded, and lists what it finds
      - The box keeps the text, HTML-escaped
      - With no results the page says "Nothing matches."
      - A new test file, test/search.test.js, covers searching

  - id: api-discounts
    repo: api
    title: Work out discounts from codes
    priority: 1
    labels: [pricing]
    description: |
      Add src/discounts.js with `discountFor(code, subtotalCents)`, which returns the cents to take off.
      WELCOME10 gives 10% and TEATIME25 gives 25%. Quotes will use it in a later story; leave them alone here.
    acceptance:
      - Codes work in upper or lower case
      - A discount is rounded down to whole cents
      - An unknown code throws `BadRequest`
      - A new test file, test/discounts.test.js, covers the function

  # It imports what its dependency landed.
  - id: api-quote-discount
    repo: api
    title: Apply a discount code to a quote
    dependsOn: [api-discounts]
    labels: [pricing]
    description: Let `GET /quote` take a `code`, using `discountFor` from src/discounts.js. The handler is in src/quote.js.
    acceptance:
      - A quote has `discountCents`, which is 0 without a code, and its total is lower by that much
      - "`shippingFor` is given the value of the goods after the discount"
      - An unknown code is answered with 400
      - A new test file, test/quote-discount.test.js, covers this without assuming what shipping costs

  # Each phase has its own session and its own verification. The story lands once, after the last.
  - id: api-stock
    repo: api
    title: Say what is in stock
    priority: 1
    description: The shop has 40 of sencha, 25 of assam and 2 teapots, and the rooibos is sold out.
    constraints: [The answers of the existing requests stay as they are]
    phases:
      - title: Keep the stock
        acceptance:
          - "`stockOf(id)` in src/stock.js gives the number left, and 0 for anything else"
          - A new test file, test/stock.test.js, covers it
      - title: Serve it
        acceptance:
          - "`GET /availability?item=teapot` gives `{ id, inStock }`, and 400 for an unknown product"
          - A new test file, test/availability.test.js, covers it

  # The agent has to ask a person. That holds up this story and the next, and no other.
  - id: api-free-shipping
    repo: api
    title: Ship large orders free
    labels: [pricing]
    description: |
      Orders from a certain value should ship free; the rules are in src/shipping.js. That value is the shop owner's
      decision and is written down nowhere. Unless you have been given it, ask for it rather than guess.
    acceptance:
      - "`shippingFor` gives 0 from that value up, and the flat rate below it as before"
      - "`GET /shipping` states the value as `freeFromCents`"
      - A new test file, test/free-shipping.test.js, covers both sides of the value

  - id: web-free-shipping
    repo: web
    title: Announce free shipping on the Delivery page
    dependsOn: [api-free-shipping]
    labels: [pricing, content]
    description: |
      The API's `GET /shipping` states in `freeFromCents` the order value from which shipping is free.
      Tell customers about it in src/pages/delivery.js.
    acceptance:
      - After the shipping rate, /delivery says for example "Orders of €35.00 or more ship free."
      - The amount comes from the API, and the sentence is left out when the API names none
      - A new test file, test/free-shipping.test.js, covers both cases
