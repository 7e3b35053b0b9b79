import type { Archive, Steps } from "zipver";
import type { Setting } from "./answers/context.js";

/** All that `zv stale` would list, beside the files that are up to date. */
export function derivedWith(
  archive: Archive,
  read: (() => Promise<Steps | undefined>) | undefined,
): Setting["derived"] {
  return async () => {
    let unchecked = "There is no steps file here. Start zv serve in its folder, or with -f.";
    try {
      const steps = await read?.();
      if (steps) {
        const [files, stale] = [await archive.derived({ steps }), await archive.stale({ steps })];
        const made = new Set(files.map(({ name }) => name));
        const unmade = stale.flatMap((each) =>
          made.has(each.name) ? [] : { ...each, producer: "not made", from: [] },
        );
        return { files: [...files, ...unmade] };
      }
    } catch (error) {
      unchecked = `The steps file cannot be used: ${(error as Error).message}`;
    }
    return { files: await archive.derived(), unchecked };
  };
}
