// A sheet for each driver, made from the tables above so that the file holds the roster only once.
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function addWeeks(sheet, dates, cells) {
  const table = add(sheet, "table", "", "calendar");
  const heading = add(add(table, "thead"), "tr");
  WEEKDAYS.forEach((day) => add(heading, "th", day));
  let week;
  dates.forEach((date, at) => {
    const weekday = Number(date.dataset.weekday);
    if (!week || weekday === 0) week = add(table, "tr");
    while (week.children.length < weekday) add(week, "td");
    const day = add(week, "td", "", cells[at].className.replace("week ", ""));
    add(day, "small", date.lastChild.textContent);
    add(day, "b", cells[at].firstChild?.textContent ?? "");
    add(day, "small", cells[at].title || "off");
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
  const comfort = document.getElementById("comfort");
  const days = (row) => [...row.cells].slice(1, -1);
  const measures = (row) => (row ? [...row.cells].slice(1) : []);
  const dates = calendars.flatMap((table) => days(table.rows[0]));
  const sheets = document.getElementById("sheets");
  sheets.replaceChildren();
  const [top, ...lines] = calendars[0].rows;
  lines.forEach((line, at) => {
    if (calendars.every((table) => table.rows[at + 1].hidden)) return;
    const sheet = add(sheets, "section");
    add(sheet, "h1", `${top.cells[0].textContent} ${line.cells[0].textContent}`);
    add(sheet, "div", document.title, "quiet");
    addWeeks(sheet, dates, calendars.flatMap((table) => days(table.rows[at + 1])));
    const headings = [top.lastElementChild, ...measures(comfort?.rows[0])];
    addFacts(sheet, headings, [line.lastElementChild, ...measures(comfort?.rows[at + 1])]);
  });
}

document.getElementById("one-each").addEventListener("change", (event) => {
  if (document.body.classList.toggle("sheets", event.target.checked)) showSheets();
});
