// Other file systems at `disk/` in a scratch folder: real ones through a loop device, and simulated ones.

import { truncateSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { MOUNTING, scratch, testWith } from "./kit.js";
import { tool } from "./readers.js";

const mounted =
  (format, ...options) =>
  (box) => {
    box.write({ image: "" });
    truncateSync(box.path("image"), 32 << 20);
    tool(format[0], [...format.slice(1), box.path("image")]);
    box.mount(...options, box.path("image"), box.path("disk"));
  };

const simulated = (habits) => (box) =>
  Object.assign(box.env, {
    NODE_OPTIONS: `--require "${fileURLToPath(new URL("odd-disk.cjs", import.meta.url))}"`,
    ZV_ODD: habits,
    ZV_ODD_FOLDER: box.path("disk"),
  });

const IMAGES = [MOUNTING, "/dev/fuse", "/dev/loop-control"];
const DISKS = {
  exFAT: [mounted(["mkfs.exfat"], "-t", "exfat-fuse", "-o", "loop"), "mount.exfat-fuse", ...IMAGES],
  NTFS: [mounted(["mkntfs", "-FQq"], "-t", "ntfs-3g", "-o", "loop"), "mkntfs", ...IMAGES],
  "NTFS that ignores case": [
    mounted(["mkntfs", "-FQq"], "-t", "lowntfs-3g", "-o", "loop,ignore_case,windows_names"),
    "mkntfs",
    ...IMAGES,
  ],
  "simulated APFS": [simulated("folds,mac"), "/proc/self/fd"],
  "simulated HFS+": [simulated("folds,nfd,mac"), "/proc/self/fd"],
  "a simulated stick": [simulated("folds,fat"), "/proc/self/fd"],
  "a simulated share": [simulated("folds,no-inode"), "/proc/self/fd"],
};

export const ALL_DISKS = Object.keys(DISKS);

/** Makes a test for each of these disks. `run` is given the scratch folder. */
export function testOnDisks(names, title, run) {
  for (const name of names) {
    const [prepare, ...needs] = DISKS[name];
    testWith(...needs)(`${title}, on ${name}`, () => {
      const box = scratch({ "disk/": "" });
      prepare(box);
      return run(box);
    });
  }
}
