// The picture in docs/performance.md: one panel for each job and tree, with a bar for each program.

const JOBS = ["first `add`", "`extract`", "`verify`"];
const [PANEL, LABEL, BAR, ROW] = [236, 74, 108, 17];
const BUILDS = { program: ["zv", "#4f46e5"], zv: ["zv on Node", "#a5a0f5"] };

export function drawChart(all) {
  const trees = [...new Set(all.map(({ tree }) => tree))];
  const text = (x, y, words, more = "") => `<text x="${x}" y="${y}" ${more}>${words.replaceAll("`", "")}</text>`;
  const parts = [];
  let top = 12;
  for (const job of JOBS) {
    const panels = all.filter((each) => each.job === job);
    for (const { tree, results } of panels) {
      const left = 12 + PANEL * trees.indexOf(tree);
      const longest = Math.max(...Object.values(results).map(({ seconds }) => seconds));
      parts.push(text(left, top + 12, `${job}, ${tree}`, 'font-weight="600"'));
      for (const [row, [name, { seconds }]] of Object.entries(results).entries()) {
        const [y, width] = [top + 22 + row * ROW, Math.max(1, Math.round((BAR * seconds) / longest))];
        const [label, fill] = BUILDS[name] ?? [name, "#b8b8c8"];
        parts.push(
          text(left, y + 10, label),
          `<rect x="${left + LABEL}" y="${y}" width="${width}" height="12" rx="2" fill="${fill}"/>`,
        );
        parts.push(text(left + LABEL + width + 4, y + 10, `${seconds.toFixed(2)} s`));
      }
    }
    top += 40 + ROW * Object.keys(panels[0].results).length;
  }
  const size = `width="${12 + PANEL * trees.length}" height="${top}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="system-ui, sans-serif" font-size="11.5" fill="#1c1c27">
<title>Seconds for zv and its peers. Shorter is faster.</title>
<rect ${size} fill="#fff"/>
${parts.join("\n")}
</svg>
`;
}
