declare module "elfy" {
  const elfy: { parse(bytes: Buffer): { body: { sections: { name: string; data: Buffer }[] } } };
  export default elfy;
}
