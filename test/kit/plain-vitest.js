// What the tests use of Vitest, from the parts of it that are plain JavaScript. The rest is native code that Wine cannot load.

import {
  ASYMMETRIC_MATCHERS_OBJECT,
  chai,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
} from "@vitest/expect";

export { afterAll, beforeAll, beforeEach, describe, onTestFinished, test } from "@vitest/runner";

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);
chai.config.truncateThreshold = 2000;
export const expect = Object.assign(
  (...args) => chai.expect(...args),
  chai.expect,
  globalThis[ASYMMETRIC_MATCHERS_OBJECT],
);
globalThis[GLOBAL_EXPECT] = expect;

const RealDate = Date;
const stubbed = new Map();
export const vi = {
  useFakeTimers() {},
  setSystemTime(time) {
    globalThis.Date = class extends RealDate {
      static now = () => +time;
      static [Symbol.hasInstance] = (value) => value instanceof RealDate;
      constructor(...args) {
        super(...(args.length > 0 ? args : [time]));
      }
    };
  },
  useRealTimers() {
    globalThis.Date = RealDate;
  },
  spyOn(object, name) {
    const [real, calls] = [object[name], []];
    object[name] = (...args) => calls.push(args) && real.apply(object, args);
    return { mock: { calls }, mockRestore: () => void Object.assign(object, { [name]: real }) };
  },
  stubGlobal(name, value) {
    stubbed.set(name, globalThis[name]);
    globalThis[name] = value;
  },
  unstubAllGlobals: () => void Object.assign(globalThis, Object.fromEntries(stubbed)),
};
