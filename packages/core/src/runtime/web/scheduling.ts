import type { Scheduling } from "../contract.js";

export const CORES = 1;

/** An edge runtime drops what a request has left unfinished. */
export const HAS_BACKGROUND: boolean = globalThis.navigator?.userAgent !== "Cloudflare-Workers";

/** A timer would wait 4 ms, and a whole second in a tab that is hidden. */
export const nextTurn: Scheduling["nextTurn"] = () =>
  new Promise((resolve) => {
    if (typeof MessageChannel === "undefined") return void setTimeout(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });

export const dropGarbage: Scheduling["dropGarbage"] = () => {};

/** No way to find a worker's script holds under every bundler. An application can put the whole archive in a worker. */
export const startWorkers: Scheduling["startWorkers"] = async () => [];

export const MATCHING_GIVES_UP: boolean = true;

const MATCHING = "onmessage = ({ data: [pattern, lines] }) => postMessage(lines.map((line) => pattern.test(line)))";

/** Where no worker can be started from text, each question fails. */
export const startMatching: Scheduling["startMatching"] = async () => {
  let worker: Worker | undefined;
  return {
    isAlive: true,
    ask: (question) =>
      new Promise((resolve, reject) => {
        const fail = (): void => reject(new Error("it takes a worker, which has failed or cannot be started here"));
        if (typeof Worker === "undefined") return fail();
        worker ??= new Worker(`data:text/javascript,${encodeURIComponent(MATCHING)}`);
        [worker.onmessage, worker.onerror] = [({ data }) => resolve(data), fail];
        worker.postMessage(question);
      }),
    stop: async () => worker?.terminate(),
  };
};

export const within: Scheduling["within"] = () => {
  throw new Error("a match cannot be stopped here");
};

/** The web knows whose call it is only until that code first waits. */
export const newCallContext: Scheduling["newCallContext"] = async () => {
  let isInside: true | undefined;
  return {
    run(work) {
      isInside = true;
      try {
        return work();
      } finally {
        isInside = undefined;
      }
    },
    isInside: () => isInside,
    end() {},
  };
};
