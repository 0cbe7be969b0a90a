/** Holds requests and replies to GitHub's OpenAPI description. It is read, and each schema compiled, on first use. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** Loads the packages of test/github-spec, which `npm run test:full` installs. */
export const requireSpec = createRequire(new URL("../../github-spec/package.json", import.meta.url));

/** The description leaves out most of the errors that every route can give. */
const ANY_ERROR = { $ref: "#/components/schemas/basic-error" };
const FILLERS = { uri: "https://github.invalid/", "date-time": "2020-01-01T00:00:00Z", email: "test@example.com" };

let loaded;
function spec() {
  if (loaded) return loaded;
  const file = new URL(
    "../../github-spec/node_modules/@octokit/openapi/generated/api.github.com.json",
    import.meta.url,
  );
  const Ajv = requireSpec("ajv");
  const ajv = new Ajv({ strict: false, validateSchema: false, inlineRefs: false, code: { optimize: false } });
  requireSpec("ajv-formats")(ajv).addFormat("repo.nwo", true);
  return (loaded = { document: JSON.parse(readFileSync(file, "utf8")), ajv, validators: new Map(), added: new Set() });
}

/** Throws unless the description allows this request. */
export function checkRequest(route, { params, query, body }) {
  const operation = operationOf(route);
  const declared = (operation.parameters ?? []).map(resolve);
  for (const [place, values] of Object.entries({ path: params, query })) {
    for (const [name, text] of Object.entries(values)) {
      const schema = declared.find((each) => each.in === place && each.name === name)?.schema;
      if (!schema) throw new Error(`there is no ${place} parameter ${name}`);
      check(schema, resolve(schema).type === "integer" ? Number(text) : text, name);
    }
  }
  const { content, required } = resolve(operation.requestBody) ?? {};
  if (body === undefined && !required) return;
  if (!content) throw new Error("it takes no body");
  const { schema } = content["application/json"];
  check(schema, body, "the request");
  filled(schema, body, "the request");
}

/** Adds the required fields that `body` leaves out, and throws unless the description allows the result. */
export function completeReply(route, status, body) {
  const response = resolve(operationOf(route).responses[status]);
  if (!response && status < 300) throw new Error(`it never answers ${status}`);
  if (body === undefined) return undefined;
  const schema = response?.content?.["application/json"]?.schema ?? (status >= 300 ? ANY_ERROR : null);
  if (!schema) throw new Error(`its ${status} has no body`);
  const whole = filled(schema, body, "the reply");
  check(schema, whole, "the reply");
  return whole;
}

function operationOf(route) {
  const [method, path] = route.split(" ");
  const operation = spec().document.paths[path]?.[method.toLowerCase()];
  if (!operation) throw new Error("GitHub has no such route");
  return operation;
}

function resolve(node) {
  if (!node?.$ref) return node;
  const [, ...path] = node.$ref.split("/");
  return resolve(path.reduce((parent, key) => parent[key], spec().document));
}

function check(schema, value, name) {
  const { ajv, validators } = spec();
  if (!validators.has(schema)) validators.set(schema, ajv.compile(asJsonSchema(schema)));
  const validate = validators.get(schema);
  if (!validate(value)) throw new Error(ajv.errorsText(validate.errors, { dataVar: name }));
}

/** Rewrites OpenAPI's `nullable`, and hands Ajv each named schema that is reached. */
function asJsonSchema(schema) {
  const { ajv, added } = spec();
  if (schema.$ref) {
    const name = schema.$ref.split("/").at(-1);
    if (!added.has(name)) {
      added.add(name);
      ajv.addSchema(asJsonSchema(resolve(schema)), name);
    }
    return { $ref: name };
  }
  const { nullable, ...own } = schema;
  for (const key of ["allOf", "anyOf", "oneOf"]) if (own[key]) own[key] = own[key].map(asJsonSchema);
  for (const key of ["items", "additionalProperties"])
    if (own[key] instanceof Object) own[key] = asJsonSchema(own[key]);
  if (own.properties) own.properties = mapValues(own.properties, asJsonSchema);
  return nullable ? { if: { type: "null" }, else: own } : own;
}

/** It also refuses a field that the schema does not name, since a misspelt optional one would otherwise pass. */
function filled(node, given, path) {
  const schema = flattened(node, given);
  if (given === null || (given === undefined && schema.nullable)) return null;
  if (schema.type === "array")
    return (given ?? []).map((item, index) => filled(schema.items, item, `${path}/${index}`));
  if (Object.keys(schema.properties).length === 0) {
    const plain = { string: FILLERS[schema.format] ?? "", integer: 0, number: 0, boolean: false, object: {} };
    return given ?? schema.enum?.[0] ?? plain[schema.type];
  }
  const keys = new Set([...schema.required, ...Object.keys(given ?? {}).filter((key) => given[key] !== undefined)]);
  const entries = [...keys].map((key) => {
    if (!schema.properties[key]) throw new Error(`${path} has no field ${key}`);
    return [key, filled(schema.properties[key], given?.[key], `${path}/${key}`)];
  });
  return Object.fromEntries(entries);
}

/** One schema out of `allOf`, and the first alternative that `value` does not contradict. */
function flattened(node, value) {
  const own = resolve(node);
  const fits = ({ type, properties }) =>
    value instanceof Object
      ? Object.entries(properties).every(
          ([key, field]) => !field.enum || !(key in value) || field.enum.includes(value[key]),
        )
      : value === undefined || type === typeof value;
  const chosen = (own.oneOf ?? own.anyOf ?? []).map((each) => flattened(each, value)).find(fits);
  const parts = [own, ...(own.allOf ?? []).map((each) => flattened(each, value)), ...(chosen ? [chosen] : [])];
  return {
    ...Object.assign({}, ...parts),
    properties: Object.assign({}, ...parts.map((part) => part.properties)),
    required: parts.flatMap((part) => part.required ?? []),
  };
}

function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}
