// Tables. Names reach the page as text nodes only.

function solverName(name, label = name) {
  const { origin, is_flagged, line } = SOLVERS.get(name);
  const marks = [origin !== "ours" && origin, is_flagged && "flagged"].filter(Boolean);
  const node = element("span", { title: line }, [label, ...marks.map((mark) => element("span", { className: `badge ${mark}` }, [mark]))]);
  node.dataset.text = name + (is_flagged ? " (flagged)" : "");
  return node;
}

function titled(title) {
  const [heading, note] = title.split("\n");
  return [element("h3", {}, [heading]), ...(note ? [element("p", { className: "note" }, [note])] : [])];
}

const textOf = (cell) => (typeof cell === "string" ? cell : cell.dataset.text ?? cell.textContent);

// Numbers come first in either direction, and then the text.
function sorted(rows, column, sign) {
  const key = ({ cells }) => [parseFloat(textOf(cells[column]).replace(/^>(\d+)/, "$1.1")), textOf(cells[column])];
  return rows.map((row) => ({ ...row, isParted: false })).sort((first, second) => {
    const [[a, aText], [b, bText]] = [key(first), key(second)];
    return isNaN(a) - isNaN(b) || sign * (isNaN(a) ? aText.localeCompare(bText) : a - b);
  });
}

// A row is {cells, className, isParted}, and a cell is a text or a node. The address holds the sort
// under the table's id, as a column's name after "+" or "-".
function table({ id, title, columns, rows, className = "", command }) {
  const isText = columns.map((name) => ["solver", "problem", "ended"].includes(name));
  const sort = chosen(`sort-${id}`) ?? "";
  const [column, sign] = [columns.indexOf(sort.slice(1)), sort.startsWith("-") ? -1 : 1];
  if (column >= 0) rows = sorted(rows, column, sign);
  const named = isText.indexOf(true);
  const cell = (content, k) => element("td", { className: `${isText[k] ? "text" : ""} ${k === named ? "sticks" : ""}` }, [content]);
  const body = rows.map((row) => element("tr", { className: `${row.className} ${row.isParted ? "parts" : ""}` }, row.cells.map(cell)));
  const headings = columns.map((name, k) => {
    const onclick = () => go({ [`sort-${id}`]: (k === column && sign > 0 ? "-" : "+") + name });
    const ariaSort = k !== column ? null : sign > 0 ? "ascending" : "descending";
    return element("th", { className: isText[k] ? "text" : "", ariaSort }, [control("button", `${id} ${name}`, { onclick, title: "Sort" }, [name])]);
  });
  const drawn = element("table", { className }, [element("thead", {}, [element("tr", {}, headings)]), element("tbody", {}, body)]);
  const copy = copyButton(id, () => latex(title, columns, isText, rows.map(({ cells }) => cells.map(textOf))));
  return element("div", { className: "table" }, [element("div", { className: "scrolls" }, [drawn]), tools(id, [copy], command)]);
}

// A shared place is marked "=", and a rule parts it from the next.
function ranking(id, figure, { columns = figure.columns, most = Infinity, command } = {}) {
  const places = figure.data.map(([place]) => place);
  const rows = figure.data.filter(([, solver]) => isShown(solver)).map((row, i, shown) => {
    const [place, solver] = row;
    return {
      cells: [
        `${place}${places.indexOf(place) < places.lastIndexOf(place) ? "=" : ""}`,
        solverName(solver),
        ...columns.slice(2).map((name) => String(row[figure.columns.indexOf(name)])),
      ],
      className: SOLVERS.get(solver).origin,
      isParted: i > 0 && place !== shown[i - 1][0],
    };
  });
  return table({
    id, columns, title: figure.title,
    rows: rows.filter((row, i) => i < most || row.className === "guest"),
    command: command && commandLine("rank", command, [], ["--format", "latex"]),
  });
}
