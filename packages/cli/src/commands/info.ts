import type { Info } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import { count, size } from "../output/format.js";
import { table } from "../output/table.js";
import { PACKED } from "./pack.js";
import { protectionInWords, uncovered } from "./protect.js";

export const info: CommandSpec<object> = {
  usage: "info <archive>",
  summary: "show where the bytes are, and what a pack would save",
  examples: [["zv info dumps.zip", "when an archive is larger than you expected"]],
  async run(session) {
    const result = await (await session.open()).info(session.job);
    await session.terminal.result(result, () => lines(result));
    return EXIT.done;
  },
};

function* lines(found: Info): Generator<string> {
  const { bytes, liveBytes, historyBytes, parityBytes, unpackedBytes, packWouldSave, largestHistories, pack } = found;
  const unpacked = unpackedBytes > 0 ? `${size(unpackedBytes)} of it not packed` : "";
  yield* table(
    [
      ["live files", size(liveBytes), `${count(found.files, "file")}, ${size(found.contentBytes)} when extracted`],
      ["history", size(historyBytes - found.spareBytes), unpacked],
      ...(found.spareBytes > 0 ? [["copies", size(found.spareBytes), "of live files, in the pack"]] : []),
      ...(parityBytes > 0 ? [["parity", size(parityBytes), uncovered(found)]] : []),
      ["records", size(bytes - liveBytes - historyBytes - parityBytes), ""],
      ["total", size(bytes), `${count(found.revisions, "revision")}, ${count(found.versions, "version")}`],
    ],
    "lrl",
  );
  if (largestHistories.length > 0) yield "\nLargest histories:";
  yield* table(
    largestHistories.map((history) => [
      `  ${size(history.bytes)}`,
      count(history.versions, "old version"),
      history.name,
    ]),
    "rrl",
  );
  yield `\nIt is packed ${PACKED[pack.when]}${pack.standalone ? ", with a copy of the live files" : ""}.`;
  if (found.encrypted) yield "It is encrypted.";
  yield protectionInWords(found.protection);
  if (packWouldSave > 0) yield `A pack would save ${found.measured ? "about" : "up to"} ${size(packWouldSave)}.`;
}
