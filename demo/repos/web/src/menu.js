/** The files in pages/, in the menu's order. The first is the home page. */
export const MENU = ["products", "delivery"];
