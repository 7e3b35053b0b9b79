// An archive with a little of everything, for the README's screenshot and the browser's tests.

import { openArchive } from "../dist/index.js";

const INTRO = [
  "# Can bees count?",
  "",
  "A forager finds a feeder again after a flight of several hundred metres.",
  "We ask whether she counts the landmarks that she passes on the way.",
  "",
  "![The tunnel](../figures/tunnel.svg)",
  "",
  "## Earlier work",
  "",
  "Most studies changed the distance and the number of landmarks together.",
  "We keep the distance the same, and move only the landmarks.",
];

const SCRIPT = `import csv

def share_correct(path):
    """The share of flights that ended at the right landmark."""
    rows = list(csv.DictReader(open(path)))
    return sum(int(row["correct"]) for row in rows) / sum(int(row["flights"]) for row in rows)
`;

function trials(count, isCorrected) {
  const row = (_, day) =>
    `${day + 1},${["north", "south", "orchard"][day % 3]},${2 + (day % 4)},${40 + ((day * 7) % 23)},${isCorrected && day === 4 ? 38 : 21 + ((day * 5) % 17)}\n`;
  return `day,hive,landmarks,flights,correct\n${Array.from({ length: count }, row).join("")}`;
}

function tunnel(marks, colour) {
  const mark = (_, nth) =>
    `<rect x="${60 + (nth * 330) / marks}" y="70" width="18" height="100" rx="4" fill="${colour}"/>`;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="480" height="240"><rect width="480" height="240" fill="#fffbeb"/><rect x="20" y="60" width="440" height="120" rx="12" fill="#e7e5e4"/>${Array.from({ length: marks }, mark).join("")}<circle cx="425" cy="120" r="16" fill="#0d9488"/></svg>`;
}

const text = (lines) => `${lines.join("\n")}\n`;
const notes = (count) =>
  text(Array.from({ length: count }, (_, day) => `Day ${day + 1}: dry, light wind, all hives flying by nine.`));
const METHOD = text(["# Method", "", "Each bee flew through a tunnel of four metres, past yellow stripes."]);
const RESULTS = ["# Results", "", "Bees stopped at the right stripe in most flights."];
const REVISED = INTRO.with(3, "We show that she counts up to four landmarks that she passes on the way.").slice(0, 7);

const STORY = [
  [
    "01-12",
    "First outline",
    { "chapters/intro.md": text(INTRO.slice(0, 4)), "README.md": "# Thesis\n", "todo.txt": "Order the tunnel\n" },
  ],
  ["01-20", "Draw the tunnel", { "figures/tunnel.svg": tunnel(3, "#f59e0b"), "chapters/intro.md": text(INTRO) }],
  ["01-29", "Write up the method", { "chapters/setup.md": METHOD }],
  ["02-06", "First week of trials", { "data/trials.csv": trials(7), "field-notes.txt": notes(7) }],
  ["02-13", "Analysis script", { "analyse.py": SCRIPT, "data/trials.csv": trials(14), "field-notes.txt": notes(14) }],
  [
    "02-24",
    "Draft for the committee",
    { "chapters/results.md": text(RESULTS), "todo.txt": "Send the draft\n" },
    "draft",
  ],
  ["03-04", "More trials", { "data/trials.csv": trials(30), "field-notes.txt": notes(30) }],
  [
    "03-11",
    "Five stripes, and the orchard hive",
    { "figures/tunnel.svg": tunnel(5, "#ea580c"), "data/trials.csv": trials(45), "field-notes.txt": notes(45) },
  ],
  ["03-19", "Correct day 5", { "data/trials.csv": trials(47, true) }],
  [
    "03-27",
    "Cut the section on earlier work",
    {
      "chapters/intro.md": text(REVISED),
      "chapters/setup.md": null,
      "chapters/method.md": METHOD,
      "chapters/thanks.md": "Thanks to the bees.\n",
      "todo.txt": null,
    },
  ],
  ["04-08", "Last trials", { "data/trials.csv": trials(60, true), "field-notes.txt": notes(60) }],
  [
    "04-17",
    "Ready to hand in",
    { "chapters/results.md": text([...RESULTS, "Past four stripes, they guessed."]) },
    "submitted",
  ],
];

export async function makeDemo(path) {
  const archive = await openArchive(path, { create: true });
  for (const [index, [day, message, files, tag]] of STORY.entries()) {
    const date = new Date(`2026-${day}T${10 + ((index * 5) % 8)}:${10 + ((index * 17) % 49)}Z`);
    const build = async (change) => {
      for (const [name, data] of Object.entries(files))
        await (data === null ? change.remove(name) : change.put(name, data, { mtime: date }));
      if (index === 6)
        await change.put("data/share.txt", "0.57\n", {
          from: ["data/trials.csv", "analyse.py"],
          producer: "analyse@1.0.0",
        });
    };
    await archive.commit(build, { message, date });
    if (tag) await archive.tag(tag);
  }
  await archive.close();
}
