// The report's views. The address after "#" holds the view and every choice, so each has a link.

const SOLVERS = Object.keys(REPORT.solvers);
const IS_LONE = SOLVERS.length === 1;
const VIEWS = [...(IS_LONE ? ["runs"] : ["overview"]), ...Object.keys(REPORT.tabs), ...(IS_LONE ? [] : ["runs"]), "about"];
const QUESTIONS = { speed: "who stops first?", depth: "who ends lowest?", recovery: "whose graph is truest?" };
const BRIEF = { speed: ["solved", "ms"], depth: ["targets", "gap"], recovery: ["F1", "NMSE"] };

const chosen = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const address = (choices) => `#${new URLSearchParams(choices)}`;
const link = (choices, children, properties = {}) => element("a", { href: address(choices), ...properties }, children);
const row = (...sections) => element("div", { className: "row" }, sections);
const section = (children, className = "") => element("section", { className }, children);

// Return the chosen entry, or else the first, and add the menu to the bar if it offers a choice.
function menu(bar, name, entries) {
  const value = entries.includes(chosen()[name]) ? chosen()[name] : entries[0];
  const onchange = (event) => (location.hash = address({ ...chosen(), [name]: event.target.value }));
  const options = entries.map((entry) => new Option(entry, entry, false, entry === value));
  if (entries.length > 1) bar.append(element("label", {}, [name, element("select", { name, onchange }, options)]));
  return value;
}

const menuBar = () => element("div", { className: "menus" });

// Each menu offers what exists, given the menus before it. Panels of a view share equal menus.
function panel({ type, menus, figures }, offered = new Set()) {
  const bar = menuBar();
  menus.forEach((name, k) => {
    const value = menu(offered.has(name) ? menuBar() : bar, name, [...new Set(figures.map(({ choice }) => choice[k]))]);
    figures = figures.filter(({ choice }) => choice[k] === value);
    offered.add(name);
  });
  const { figure } = figures[0];
  const drawn = { table: ranking, scatter: curves, bar_chart: gains }[type](figure);
  return section([bar, ...titled(figure.title), drawn], { table: "fits", bar_chart: "wide" }[type]);
}

function card(question) {
  const title = `${question[0].toUpperCase()}${question.slice(1)}: ${QUESTIONS[question]}`;
  const figure = REPORT.tabs[question]?.find(({ type }) => type === "table").figures[0].figure;
  return section([
    element("h2", {}, [figure ? link({ view: question }, [title]) : title]),
    element("p", {}, [REPORT.answers[question]]),
    ...(figure ? [ranking(figure, ["#", "solver", ...BRIEF[question]], 4)] : []),
  ], "card");
}

// The solvers in the order of their speed, which is that of most tables.
function inOrder() {
  const ranked = REPORT.tabs.speed?.at(-1).figures[0].figure.data.map(([, solver]) => solver) ?? [];
  return [...new Set([...ranked, ...SOLVERS])];
}

function matrix() {
  const bar = menuBar();
  const measure = menu(bar, "measure", [...new Set(REPORT.problems.flatMap(({ cells }) => Object.keys(cells)))]);
  const problems = REPORT.problems.filter(({ cells }) => measure in cells);
  const rows = inOrder().map((solver) => ({
    className: originOf(solver),
    cells: [solverName(solver), ...problems.map(({ name, cells }) => {
      const [text, behind] = cells[measure][solver];
      const style = behind === null ? "" : `background: hsl(203 70% ${68 + 30 * behind}%)`;
      const shown = text === "skipped" ? "·" : text;
      return link({ view: "runs", problem: name, solver }, [shown], { style, className: behind === null ? "miss" : "", title: `${name}: ${text}` });
    })],
  }));
  const drawn = table(["solver", ...problems.map(({ heading }) => heading.join("\n"))], rows, `matrix ${problems.length > 8 ? "many" : ""}`);
  const title = `Every solver on every problem: ${measure}\nDarker is better, and a dot was skipped. A cell opens that problem's curves.`;
  return section([...titled(title), bar, drawn], "fits");
}

function overview() {
  const gain = REPORT.tabs.speed.find(({ type }) => type === "bar_chart")?.figures[0].figure;
  const picture = gain ? [row(section([...titled(gain.title), gains(gain)]))] : [];
  return [row(...Object.keys(QUESTIONS).map(card)), ...picture, row(matrix())];
}

function convergence(title, draw, stressed, height) {
  const bar = menuBar();
  const named = (names) => names.filter((name) => Object.values(draw.curves).some((curve) => name in curve));
  const metric = menu(bar, "metric", named(["stationarity", "gap", "Ψ", "F1", "NMSE", "held-out loss", "edges"]));
  const against = menu(bar, "against", named(["seconds", "iterations"]).filter((name) =>
    Object.values(draw.curves).some((curve) => metric in curve && curve[name]?.some((x) => x > 0))));
  const floor = { stationarity: 1e-12, gap: 1e-6 }[metric]; // a log axis cannot show zero
  const data = Object.entries(draw.curves).flatMap(([label, curve]) => {
    let least = Infinity; // the stationarity leaps whenever an edge is about to vanish
    const ys = curve[metric]?.map((y) => (metric === "stationarity" && y !== null ? (least = Math.min(least, y)) : y));
    const kept = [...(curve[against] ?? []).keys()].filter((k) => curve[against][k] > 0 && (ys?.[k] ?? null) !== null);
    const line = { label, x: kept.map((k) => curve[against][k]), y: kept.map((k) => Math.max(ys[k], floor ?? -Infinity)) };
    return kept.length ? [{ ...line, ...REPORT.solvers[label].style }] : [];
  });
  const ylabel = metric === "stationarity" ? "least stationarity so far" : metric;
  const figure = { data, xlabel: against, ylabel, scale: floor ? "loglog" : "semilog-x" };
  return section([...titled(title), bar, ...(data.length ? [curves(figure, height, stressed)] : [])]);
}

// With one solver the table lists its problems, and with many the solvers on one problem.
function runs() {
  const bar = menuBar();
  const name = menu(IS_LONE ? menuBar() : bar, "problem", REPORT.problems.map((problem) => problem.name));
  const problem = REPORT.problems.find((other) => other.name === name);
  const number = menu(bar, "draw", problem.draws.map((_, k) => String(k + 1))) - 1;
  const draw = problem.draws[number];
  const drawn = inOrder().filter((other) => Object.hasOwn(draw.supports, other));
  const solver = menu(bar, "solver", drawn);
  const listed = IS_LONE
    ? REPORT.problems.map((other) => [link({ ...chosen(), problem: other.name }, [other.name]), other.draws[number]?.rows[SOLVERS[0]], other === problem, SOLVERS[0]])
    : inOrder().map((other) => [solverName(other, drawn.includes(other) ? link({ ...chosen(), solver: other }, [other]) : other), draw.rows[other], other === solver, other]);
  const rows = listed.filter(([, cells]) => cells);
  const isMeasured = (_, k) => rows.some(([, cells]) => cells[k] !== "–");
  const numbers = table(
    [IS_LONE ? "problem" : "solver", ...REPORT.run_columns.filter(isMeasured)],
    rows.map(([label, cells, isChosen, own]) => ({ cells: [label, ...cells.filter(isMeasured)], className: isChosen ? "chosen" : IS_LONE ? "" : originOf(own) })),
  );
  const pictures = row(
    convergence(`Convergence on ${name}`, draw, !IS_LONE && chosen().solver === solver ? solver : "", IS_LONE ? 310 : 440),
    ...(solver ? [section(graphs(draw.supports[solver], solver), "graphs-box")] : []),
  );
  if (!IS_LONE) return [bar, element("p", { className: "note" }, [problem.dataset]), pictures, row(section([numbers]))];
  const line = element("p", { className: "answer" }, [element("b", {}, [solverName(SOLVERS[0])]), `: ${REPORT.solvers[SOLVERS[0]].line}`]);
  const said = element("p", {}, [Object.values(REPORT.answers).join(" ")]);
  return [line, bar, row(section([numbers])), pictures, said];
}

const TERMS = {
  stationarity: "How far Θ is from a critical point of Ψ, recomputed from Θ. Times hold neither compilation nor scoring.",
  "trivial, cut off, failed, skipped": "The misses: it stopped on a nearly empty graph; it reached a limit of its own; it raised an error, ran off or stopped short; it declined the problem.",
  "ms, relative": "A geometric mean of measured times. Relative is the ratio to the leader, on the problems that both solved.",
  "gap, targets": "(Ψ − Ψ*)/(Ψ∅ − Ψ*): 0 at the lowest known point, and 1 at the empty graph, which is the most that counts in a mean. Targets is the share of eight gaps, from 0.5 to 1e-4, that were reached.",
  "mild, steep": "Mild penalties are mcp, scad, sqrt, and log with eps of 0.01 or more. Steep ones are log at a smaller eps, atan, exp, selo and sica.",
  hard: "The suite's l1 problems with few samples and a dense graph. They have a longer limit, and are ranked apart from the other l1 problems.",
  repeats: "The suite repeats a run that takes under a second in other orders of the columns. The repeat whose time is the median is shown.",
  "F1, NMSE": "The F1 score of the edges, and ‖Θ − Θ_true‖²/‖Θ_true‖². Recovery takes each at the solver's own best α.",
  "intervals, ties": "Student's 95 % interval, over problems and draws. Solvers share a place, marked “=”, unless the first of them is clearly ahead.",
  "peer, guest": "A peer is another package that this benchmark wraps. A guest is a solver that it does not ship.",
};

function about() {
  const list = (title, pairs) =>
    [element("h2", {}, [title]), element("dl", {}, pairs.flatMap(([term, text]) => [element("dt", {}, [term]), element("dd", {}, [text])]))];
  return [row(
    section(list("Solvers", inOrder().map((name) => [solverName(name), REPORT.solvers[name].line]))),
    section([...list("These runs", [["results", REPORT.name], ...Object.entries(REPORT.facts)]), ...list("Terms", Object.entries(TERMS))]),
  )];
}

function question(name) {
  const offered = new Set();
  const answer = name in QUESTIONS ? [element("p", { className: "answer" }, [REPORT.answers[name]])] : [];
  return [...answer, row(...REPORT.tabs[name].map((one) => panel(one, offered)))];
}

function show() {
  const view = VIEWS.includes(chosen().view) ? chosen().view : REPORT.is_study ? "study" : VIEWS[0];
  const main = document.querySelector("main");
  const [isSameView, top, focused] = [main.dataset.view === view, scrollY, document.activeElement.name];
  for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = tab.textContent === view;
  main.style.minHeight = isSameView ? `${main.clientHeight}px` : ""; // so that the page keeps its place
  main.querySelectorAll(".js-plotly-plot").forEach((box) => box.drawing.then(() => Plotly.purge(box)));
  const remarks = REPORT.remarks.map((remark) => element("p", { className: "remark" }, [remark]));
  main.replaceChildren(...remarks, ...({ overview, runs, about }[view]?.() ?? question(view)));
  main.dataset.view = view;
  document.getElementsByName(focused)[0]?.focus({ preventScroll: true });
  scrollTo(0, isSameView ? top : 0);
}

const csv = URL.createObjectURL(new Blob([REPORT.csv], { type: "text/csv;charset=utf-8" }));
document.querySelector("nav").append(
  ...VIEWS.map((view) => link({ view }, [view])),
  element("a", { href: csv, download: `${REPORT.name}.csv` }, ["Data as CSV"]),
);
document.getElementById("facts").textContent = [REPORT.facts.date, REPORT.facts.machine?.split(";")[0]].filter(Boolean).join(" · ");
addEventListener("hashchange", show);
show();
