declare module "*.wat" {
  /** The module, assembled by the build, in base64. */
  const base64: string;
  export default base64;
}
