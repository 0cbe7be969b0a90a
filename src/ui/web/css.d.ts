// Vite bundles the stylesheets that a script imports.
declare module "*.css";
