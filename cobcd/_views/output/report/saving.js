// What leaves the page: a figure as SVG or CSV, the command that draws it, and a table as LaTeX.
// The CSV is that of numbers.py, and the LaTeX that of tables.py.

function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type: `${type};charset=utf-8` }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function csvText(rows) {
  const cell = (value) => {
    const text = typeof value === "string" ? value.replace(/^(?=[=+\-@\t\r])/, "'") : String(value ?? "");
    return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}

const curveRows = (figure) => [
  ["series", figure.xlabel, figure.ylabel, "low", "high", "note"],
  ...figure.data.flatMap(({ label, note, x, y, y_low, y_high, level, missed }) => [
    ...x.map((_, k) => [label, x[k], y[k], y_low?.[k], y_high?.[k], note]),
    ...(x.length ? [] : [[label, null, level, null, null, note]]),
    ...(missed?.x ?? []).map((at, k) => [label, at, null, missed.y[k], null, "stopped short: a lower bound"]),
  ]),
];

const gainRows = (figure) => [
  ["gain", "on", "times faster", "low", "high", "note"],
  ...figure.data.flatMap((bar) => [
    [bar.label, bar.count, bar.y[0], bar.interval[0], bar.interval[1], bar.misses],
    ...bar.each.map((ratio, k) => [bar.label, bar.problems[k], ratio, null, null, ""]),
  ]),
];

const cellRows = (pictures) => [
  ["graph", "row", "column", "cell"],
  ...pictures.flatMap(({ label, side, cells }) =>
    [...cells].flatMap((kind, k) => (kind ? [[label, Math.floor(k / side), k % side, CELLS[kind].name]] : []))),
];

function latex(title, columns, isText, rows) {
  const markup = new RegExp(Object.keys(REPORT.latex).map((key) => key.replace(/[\\^$*|[\]{}]/g, "\\$&")).join("|"), "g");
  const line = (cells) => `${cells.map((cell) => cell.replace(/\s+/g, " ").replace(markup, (found) => REPORT.latex[found])).join(" & ")} \\\\`;
  return [
    ...title.split(/[\r\n]+/).map((text) => `% ${text}`),
    `\\begin{tabular}{${isText.map((is) => (is ? "l" : "r")).join("")}}`, "\\toprule", line(columns), "\\midrule",
    ...rows.map(line), "\\bottomrule", "\\end{tabular}", "",
  ].join("\n");
}

// `own` lists the solvers that the words already choose, if any.
function commandLine(name, words, own, ending) {
  const shown = shownSolvers().filter((solver) => !own?.length || own.includes(solver));
  const isNarrowed = shown.length < (own?.length || SOLVERS.size);
  const kept = isNarrowed ? words.filter((word, k) => word !== "--solver" && words[k - 1] !== "--solver") : words;
  const solvers = isNarrowed ? shown.map((solver) => SOLVERS.get(solver).pattern) : [];
  const all = [...kept, ...solvers.flatMap((one) => (one.startsWith("-") ? [`--solver=${one}`] : ["-s", one]))];
  const quoted = (word) => (/^[\w./][\w./=-]*$|^--?[a-z]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return ["cobcd", name, ...[REPORT.source, ...all, ...ending].map(quoted)].join(" ");
}

function button(key, text, onclick) {
  return control("button", `${key} ${text}`, { type: "button", onclick }, [text]);
}

// Where a page may not write to the clipboard, the text is saved instead.
function copyButton(key, text) {
  return button(key, "Copy as LaTeX", async ({ target }) => {
    try {
      await navigator.clipboard.writeText(text());
      target.textContent = "Copied";
    } catch {
      download("table.tex", "text/plain", text());
    }
  });
}

function tools(key, buttons, command) {
  const shown = command ? [element("details", {}, [control("summary", `${key} command`, {}, ["Command"]), element("code", {}, [command])])] : [];
  return element("div", { className: "tools" }, [...buttons, ...shown]);
}

// `svg` and `rows` may return promises.
function figureTools({ command, solvers }, svg, rows) {
  const [kind] = command;
  return tools(kind, [
    button(kind, "Save SVG", async () => download(`${kind}.svg`, "image/svg+xml", await svg())),
    button(kind, "Save CSV", async () => download(`${kind}.csv`, "text/csv", csvText(await rows()))),
  ], commandLine("figure", command, solvers, ["-o", `${kind}.pdf`]));
}
