/** Over Latin-1 text: an object or an array of objects, perhaps after a byte-order mark. */
const JSON_START = /^(\xef\xbb\xbf)?\s*(\[\s*(\]\s*$|\[\s*["\d-])|(\[\s*)?\{\s*["}])/;

export function isJson(head: Buffer): boolean {
  return JSON_START.test(head.toString("latin1", 0, 4096));
}
