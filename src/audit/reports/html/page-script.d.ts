/** The build bundles such a module into the text of a script, which defines the global `bundled`. */
declare module "page-script:*" {
  const script: string;
  export default script;
}
