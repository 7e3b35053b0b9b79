// Makes small commits in a process of its own, so that its peak memory is theirs. It prints the seconds of each.

import { entryName, entryText, withArchive } from "./inputs.js";

const [path, count, when] = process.argv.slice(2);
const times = [];
await withArchive(path, async (archive) => {
  for (let index = 0; index < Number(count); index++) {
    const started = performance.now();
    await archive.commit((change) => change.put(entryName(index % 100), entryText(index)));
    times.push((performance.now() - started) / 1000);
    if (index === 0 && when) await archive.pack({ when });
  }
  const versions = [...(await archive.list({ all: true }))].length;
  if (versions !== times.length) throw new Error(`${times.length} commits left ${versions} versions`);
});
console.log(JSON.stringify(times));
