/** What scripts/build.js makes of kernel.wat. */
declare module "#parity-kernel" {
  const binary: Uint8Array;
  export default binary;
}
