// The report's views. Python has computed all that they show.

let REPORT, SOLVERS, VIEWS;
const isLone = () => SOLVERS.size === 1;
const QUESTIONS = { speed: "who stops first?", depth: "who ends lowest?", recovery: "whose graph is truest?" };
const BRIEF = { speed: ["solved", "ms"], depth: ["targets", "gap"], recovery: ["F1", "NMSE"] };

const row = (...sections) => element("div", { className: "row" }, sections);
const section = (children, className = "") => element("section", { className }, children);
const menuBar = () => element("div", { className: "menus" });
const note = (text, className = "note") => element("p", { className }, [text]);

// Return the chosen entry, or else the first, and add the menu to the bar if it offers a choice.
function menu(bar, name, entries) {
  const value = entries.includes(chosen(name)) ? chosen(name) : entries[0];
  const onchange = (event) => go({ [name]: event.target.value });
  const options = entries.map((entry) => new Option(entry, entry, false, entry === value));
  if (entries.length > 1) bar.append(element("label", {}, [name, control("select", `menu ${name}`, { name, onchange }, options)]));
  return value;
}

// Return a panel's entry, if it has one for the values in `settled`. Its other menus go on the bar,
// where each offers what exists given those before it, and join `settled`.
function entryOf({ menus, entries }, bar, settled = {}) {
  const relevant = entries.filter(({ solvers }) => !solvers?.length || solvers.some(isShown));
  entries = relevant.length ? relevant : entries;
  menus.forEach((name, k) => {
    if (entries.length) settled[name] ??= menu(bar, name, [...new Set(entries.map(({ choice }) => choice[k]))]);
    entries = entries.filter(({ choice }) => choice[k] === settled[name]);
  });
  return entries[0];
}

// The first panel's menus stand above the answer, and hold for the whole tab.
function question(name) {
  const [top, settled] = [menuBar(), {}];
  const panels = REPORT.tabs[name].map((panel, k) => {
    const bar = menuBar();
    return { ...panel, bar, entry: entryOf(panel, k ? bar : top, settled) };
  });
  const sections = panels.filter(({ entry }) => entry).map(({ type, bar, entry }) => {
    const drawn = type === "ranking" ? ranking(name, entry.figure, { command: entry.command }) : { curves, gains }[type](entry);
    return section([bar, ...titled(entry.figure.title), drawn], { ranking: "fits", gains: "wide" }[type] ?? "roomy");
  });
  const { answer } = panels[0].entry;
  return [top, ...(answer ? [note(answer, "answer")] : []), row(...sections)];
}

function card(name) {
  const title = `${name[0].toUpperCase()}${name.slice(1)}: ${QUESTIONS[name]}`;
  const figure = REPORT.tabs[name]?.[0].entries[0].figure;
  return section([
    element("h2", {}, [figure ? link({ view: name }, [title]) : title]),
    element("p", {}, [REPORT.answers[name]]),
    ...(figure ? [ranking(name, figure, { columns: ["#", "solver", ...BRIEF[name]], most: 4 })] : []),
  ], "card");
}

// The solvers that are shown, in the order of their speed, which is that of most tables.
function inOrder() {
  const ranked = REPORT.tabs.speed?.[0].entries[0].figure.data.map(([, solver]) => solver) ?? [];
  return [...new Set([...ranked, ...SOLVERS.keys()])].filter(isShown);
}

function matrix() {
  const bar = menuBar();
  const measure = menu(bar, "measure", [...new Set(REPORT.problems.flatMap(({ cells }) => Object.keys(cells)))]);
  const problems = REPORT.problems.filter(({ cells }) => measure in cells);
  const rows = inOrder().map((solver) => ({
    className: SOLVERS.get(solver).origin,
    cells: [solverName(solver), ...problems.map(({ name, cells, skips }) => {
      const [text, behind] = cells[measure][solver];
      const [isSkipped, isMiss] = [text === "skipped", behind === null];
      const title = `${name}: ${text}${isSkipped ? `. ${skips[solver]}` : ""}`;
      const cell = link({ view: "runs", problem: name, solver }, [isSkipped ? "·" : text], { title, ariaLabel: title, className: isMiss ? "miss" : "shaded" });
      if (!isMiss) cell.style.setProperty("--behind", behind);
      cell.dataset.text = text;
      return cell;
    })],
  }));
  const title = `Every solver on every problem: ${measure}`;
  const columns = ["solver", ...problems.map(({ heading }) => heading.join("\n"))];
  const drawn = table({ id: "matrix", title, columns, rows, className: `matrix ${problems.length > 8 ? "many" : ""}` });
  return section([...titled(`${title}\nA stronger colour is better, and a dot was skipped. A cell opens that problem's curves, or says why.`), bar, drawn], "fits");
}

function overview() {
  const entry = REPORT.tabs.speed.find(({ type }) => type === "gains")?.entries[0];
  const picture = entry ? [row(section([...titled(entry.figure.title), gains(entry)]))] : [];
  return [row(...Object.keys(QUESTIONS).map(card)), ...picture, row(matrix())];
}

// With one solver the table lists its problems, and with many the solvers on one problem.
function runs() {
  const [bar, curvesBar, [lone]] = [menuBar(), menuBar(), SOLVERS.keys()];
  const name = menu(isLone() ? menuBar() : bar, "problem", REPORT.problems.map((problem) => problem.name));
  const problem = REPORT.problems.find((other) => other.name === name);
  const single = Object.keys(problem.draws);
  const which = menu(bar, "draw", [...new Set([...problem.curves.entries.map(({ choice }) => choice[0]), ...single])]);
  const number = which === "all" ? single[0] : which;
  const draw = problem.draws[number];
  const hasGraph = (other) => Object.hasOwn(draw.supports, other);
  const solver = menu(bar, "solver", [...inOrder().filter(hasGraph), ...inOrder().filter((other) => !hasGraph(other))]);
  const listed = isLone()
    ? REPORT.problems.map((other) => [link({ problem: other.name }, [other.name]), other.draws[number]?.rows[lone], other === problem, lone])
    : inOrder().map((other) => [solverName(other, link({ solver: other }, [other])), draw.rows[other], other === solver, other]);
  const rows = listed.filter(([, cells]) => cells);
  const isMeasured = (_, k) => rows.some(([, cells]) => cells[k] !== "–");
  const ofDraw = which === "all" ? [note(`The table and the graphs are of draw ${number}.`)] : [];
  const numbers = section([...ofDraw, table({
    id: "runs",
    title: `${isLone() ? lone : name}, draw ${number}`,
    columns: [isLone() ? "problem" : "solver", ...REPORT.run_columns.filter(isMeasured)],
    rows: rows.map(([label, cells, isChosen, own]) => ({ cells: [label, ...cells.filter(isMeasured)], className: isChosen ? "chosen" : isLone() ? "" : SOLVERS.get(own).origin })),
  })]);
  const entry = entryOf(problem.curves, curvesBar, { draw: which });
  const stressed = !isLone() && chosen("solver") === solver && hasGraph(solver) ? solver : "";
  const pictures = row(
    ...(entry ? [section([...titled(entry.figure.title), curvesBar, curves(entry, isLone() ? 280 : 440, stressed)])] : []),
    ...(hasGraph(solver) ? [section(graphs(draw, solver), "graphs-box")] : []),
  );
  const ending = draw.rows[solver].at(-1);
  const absence = { skipped: `was skipped here. ${problem.skips[solver]}`, error: "raised an error here, and left no result." }[ending];
  const remark = absence ? [note(`${solver} ${absence}`, "remark")] : [];
  if (!isLone()) return [bar, note(problem.dataset), ...remark, pictures, row(numbers)];
  const line = element("p", { className: "answer" }, [element("b", {}, [solverName(lone)]), `: ${SOLVERS.get(lone).line}`]);
  return [line, bar, row(numbers), ...remark, pictures, element("p", {}, [Object.values(REPORT.answers).join(" ")])];
}

function about() {
  const list = (title, pairs) =>
    [element("h2", {}, [title]), element("dl", {}, pairs.flatMap(([term, text]) => [element("dt", {}, [term]), element("dd", {}, [text])]))];
  return [row(
    section([...list("The method", Object.entries(METHOD)), ...list("Solvers", inOrder().map((name) => [solverName(name), SOLVERS.get(name).line]))]),
    section([...list("These runs", [["results", REPORT.name], ...Object.entries(REPORT.facts)]), ...list("Terms", Object.entries(TERMS))]),
  )];
}

function chooser() {
  const shown = shownSolvers();
  const choose = (names) => go({ show: names.length < SOLVERS.size ? names : [] });
  const boxes = [...SOLVERS.keys()].map((name) => {
    const checked = shown.includes(name);
    const onchange = () => choose(checked ? shown.filter((other) => other !== name) : [...shown, name]);
    const only = control("button", `only ${name}`, { type: "button", ariaLabel: `only ${name}`, onclick: () => choose([name]) }, ["only"]);
    return element("div", {}, [element("label", {}, [control("input", `show ${name}`, { type: "checkbox", checked, onchange }), solverName(name)]), only]);
  });
  const summary = control("summary", "chooser", {}, [`Solvers: ${hidesSome() ? `${shown.length} of` : "all"} ${SOLVERS.size}`]);
  return [summary, element("div", { className: "boxes" }, [...boxes, button("chooser", "Show all", () => choose([]))])];
}

function show() {
  const view = VIEWS.includes(chosen("view")) ? chosen("view") : REPORT.is_study ? "study" : VIEWS[0];
  return redraw(view, (main) => {
    const save = () => download(`${REPORT.name}.csv`, "text/csv", REPORT.csv);
    const tabs = VIEWS.map((name) => link({ view: name }, [name], { ariaCurrent: name === view }));
    document.querySelector("nav").replaceChildren(...tabs, button("nav", "Data as CSV", save));
    document.getElementById("chooser").replaceChildren(...chooser());
    const isRanked = view === "overview" || view in QUESTIONS;
    const counting = `Sentences, places and ratios count all ${SOLVERS.size} solvers. A table's command ranks the chosen ones alone.`;
    const remarks = [...REPORT.remarks, ...(hidesSome() && isRanked ? [counting] : [])].map((text) => note(text, "remark"));
    main.replaceChildren(...remarks, ...({ overview, runs, about }[view]?.() ?? question(view)));
  });
}

const started = unpacked(PACKED).json().then((content) => {
  REPORT = content;
  SOLVERS = new Map(REPORT.solvers.map((solver) => [solver.name, solver]));
  VIEWS = [isLone() ? "runs" : "overview", ...Object.keys(REPORT.tabs), ...(isLone() ? [] : ["runs"]), "about"];
  document.getElementById("chooser").hidden = isLone();
  document.getElementById("facts").textContent = [REPORT.facts.date, REPORT.facts.machine?.split(";")[0]].filter(Boolean).join(" · ");
  addEventListener("hashchange", show);
  DARK_SYSTEM.addEventListener("change", show);
  return show();
});
