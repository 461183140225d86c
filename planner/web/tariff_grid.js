// Months by times of day. Dragging paints a rectangle with the chosen period.
const COLOURS = {
  sharp: ["#b2182b", "#fff"], peak: ["#f4a582", "#1d2733"], flat: ["#f3f0e4", "#1d2733"],
  valley: ["#92c5de", "#1d2733"], deep: ["#2166ac", "#fff"],
};

function element(parent, name, text = "", level = "") {
  const made = parent.appendChild(document.createElement(name));
  made.textContent = text;
  if (level) [made.style.background, made.style.color] = COLOURS[level];
  return made;
}

export default function ({ data, parentElement, setTriggerValue }) {
  parentElement.querySelector(".tariff")?.remove();
  const root = element(parentElement, "div");
  root.className = data.hint ? "tariff paints" : "tariff";
  const brush = () => window.plannerBrush ?? "peak";

  const legend = element(root, "p");
  element(legend, "b", data.title);
  const buttons = Object.keys(COLOURS).map((level) => {
    const button = element(legend, data.hint ? "button" : "span", data.names[level], level);
    button.dataset.level = level;
    button.onclick = () => { window.plannerBrush = level; showBrush(); };
    return button;
  });
  const showBrush = () => buttons.forEach(
    (button) => button.setAttribute("aria-pressed", button.dataset.level === brush()));
  element(legend, "small", data.hint);
  showBrush();

  const table = element(root, "table"), head = element(table, "tr");
  const perHour = data.rows[0].length / 24;
  element(head, "th");
  for (let hour = 0; hour < 24; hour++) element(head, "th", hour).colSpan = perHour;
  const cells = data.rows.flatMap((row, month) => {
    const line = element(table, "tr");
    element(line, "th", data.months[month]);
    return row.map((index, slot) => {
      const { level, tip } = data.cells[index], name = data.names[level];
      const cell = element(line, "td", perHour > 2 ? "" : name[0], level);
      Object.assign(cell, { title: tip, month: month + 1, slot }).dataset.level = level;
      return cell;
    });
  });
  if (!data.hint) return;

  let from = null, stroke = null;
  const reach = (to) => {
    const span = (name) => [Math.min(from[name], to[name]), Math.max(from[name], to[name])];
    stroke = { level: brush(), months: span("month"), slots: span("slot") };
    const within = (value, [low, high]) => low <= value && value <= high;
    for (const cell of cells) {
      const inside = within(cell.month, stroke.months) && within(cell.slot, stroke.slots);
      [cell.style.background, cell.style.color] = COLOURS[inside ? brush() : cell.dataset.level];
    }
  };
  for (const cell of cells) {
    cell.onmousedown = (event) => {
      if (event.button) return;
      event.preventDefault();
      reach(from = cell);
      window.addEventListener("mouseup", finish, { once: true });
    };
    cell.onmouseenter = () => from && reach(cell);
  }
  function finish() {
    from = null;
    for (const cell of cells) [cell.style.background, cell.style.color] = COLOURS[cell.dataset.level];
    document.activeElement?.blur(); // A price that is being typed counts.
    setTriggerValue("event", stroke);
  }
}
