/** byte-scan.wat, assembled by scripts/build.ts, in base64. As text it also survives being bundled into a Lambda. */
export const WASM: string;
