// A sheet for each driver, made from the tables above so that the file holds the roster only once.
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function addDay(week, date, cell) {
  const day = add(week, "td", "", cell.className.replace("week ", ""));
  const [away, was, late] = ["em", "del", "sup"].map((tag) => cell.querySelector(tag)?.textContent);
  add(day, "small", date.lastChild.textContent);
  if (cell.title) add(day, "b", cell.firstChild.textContent);
  if (late) add(day, "strong", "starts after midnight, on");
  if (cell.title || !away) add(day, "small", cell.title || "off");
  if (away) add(day, "em", away);
  if (was) add(day, "strong", `changed: was ${was}`);
}

function addWeeks(sheet, dates, cells, hours) {
  const first = Number(document.querySelector(".calendar").dataset.weekStarts);
  const table = add(sheet, "table", "", "calendar");
  const heading = add(add(table, "thead"), "tr");
  WEEKDAYS.forEach((_, at) => add(heading, "th", WEEKDAYS[(first + at) % 7]));
  const weeks = [];
  const fill = (week, count) => {
    while (week.children.length < count) add(week, "td");
  };
  dates.forEach((date, at) => {
    const column = (Number(date.dataset.weekday) - first + 7) % 7;
    if (!weeks.length || column === 0) weeks.push(add(table, "tr"));
    fill(weeks.at(-1), column);
    addDay(weeks.at(-1), date, cells[at]);
  });
  if (!hours.length) return;
  add(heading, "th", "Hours");
  weeks.forEach((week, at) => {
    fill(week, 7);
    add(week, "td", hours[at].textContent, "total");
  });
}

function addFacts(sheet, headings, cells) {
  const facts = add(sheet, "dl", "", "facts");
  headings.forEach((heading, at) => {
    const fact = add(facts, "div");
    add(fact, "dt", heading.textContent.replace(/^./, (first) => first.toUpperCase()));
    add(add(fact, "dd"), "b", cells[at].textContent || "-");
  });
}

function showSheets() {
  const calendars = [...document.querySelectorAll("body > .calendar")];
  const [comfort, hours] = ["comfort", "weeks"].map((id) => document.getElementById(id));
  const days = (row) => [...row.cells].slice(1, -1);
  const measures = (row) => (row ? [...row.cells].slice(1) : []);
  const dates = calendars.flatMap((table) => days(table.rows[0]));
  const sheets = document.getElementById("sheets");
  sheets.replaceChildren();
  const [top, ...lines] = calendars[0].rows;
  lines.forEach((line, at) => {
    if (calendars.every((table) => table.rows[at + 1].hidden)) return;
    const sheet = add(sheets, "section");
    add(sheet, "h1", `${top.cells[0].textContent} ${line.cells[0].firstChild.textContent}`);
    add(sheet, "div", document.title, "quiet");
    const rules = line.cells[0].querySelector("small");
    if (rules) add(sheet, "div", `Own rules: ${rules.textContent}`, "quiet");
    const cells = calendars.flatMap((table) => days(table.rows[at + 1]));
    addWeeks(sheet, dates, cells, measures(hours?.rows[at + 1]));
    const headings = [top.lastElementChild, ...measures(comfort?.rows[0])];
    addFacts(sheet, headings, [line.lastElementChild, ...measures(comfort?.rows[at + 1])]);
  });
}

document.getElementById("one-each").addEventListener("change", (event) => {
  if (document.body.classList.toggle("sheets", event.target.checked)) showSheets();
});
