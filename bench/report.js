// Prints each result as a row of a Markdown table, as soon as it is known.

const megabytes = (bytes) =>
  bytes === undefined ? "" : Number.isNaN(bytes) ? "needs GNU time" : `${(bytes / 1e6).toFixed(0)} MB`;
const time = ({ seconds }) =>
  seconds < 1 ? `${(seconds * 1000).toFixed(seconds < 0.02 ? 1 : 0)} ms` : `${seconds.toFixed(2)} s`;
const bytes = (count) => `${count.toLocaleString("en")} B`;
const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
const verdict = (value, most) => (value <= most ? "met" : "**missed**");

export function heading() {
  row("job", "zv", "peak", "against", "ratio", "target", "result");
  row(...Array(7).fill("---"));
}

/** `peers` maps each name to the highest ratio that meets the target, or to null where there is none. */
export function compare(job, results, peers) {
  for (const [index, [name, most]] of Object.entries(peers).entries()) {
    const own = index === 0 ? [job, time(results.zv), megabytes(results.zv.peak)] : ["", "", ""];
    const ratio = results.zv.seconds / results[name]?.seconds;
    if (!results[name]) row(...own, `${name}: missing`, "", "", "");
    else row(...own, `${name}: ${time(results[name])}`, ratio.toFixed(2), ...target(ratio, most));
  }
}

/** For the results of `builds`. The peers' targets are the program's. On Node, zv must keep up with its last release. */
export function compareBuilds(job, results, peers) {
  compare(`${job}, the program`, { ...results, zv: results.program }, peers);
  compare(`${job}, on Node`, results, { "the last release": 1.1 });
}

export function compareSize(job, size, name, other, most) {
  row(
    job,
    job && bytes(size),
    "",
    `${name}: ${bytes(other)}`,
    (size / other).toFixed(2),
    ...target(size / other, most),
  );
}

export function count(job, value, most) {
  const judged = most === null ? ["", ""] : [`≤ ${most.toLocaleString("en")}`, verdict(value, most)];
  row(job, value.toLocaleString("en"), "", "", "", ...judged);
}

export function memory(job, result, mostBytes) {
  const known = !Number.isNaN(result.peak);
  const judged = known ? verdict(result.peak, mostBytes) : "";
  row(job, time(result), megabytes(result.peak), "", "", `≤ ${megabytes(mostBytes)}`, judged);
}

function target(ratio, most) {
  return most === null ? ["", ""] : [`≤ ${most}`, verdict(ratio, most)];
}
