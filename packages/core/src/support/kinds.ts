/** Like `instanceof` for the built-in classes, and also for a value from another frame or context. */
export function isA(value: unknown, ...classes: string[]): boolean {
  return classes.includes(Object.prototype.toString.call(value).slice(8, -1));
}
