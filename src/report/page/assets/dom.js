// Makes elements. Text only ever becomes a text node, so no name can become markup.

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * Fills a description list.
 * @param {HTMLElement} list
 * @param {string[][]} pairs terms and their values
 */
export function describe(list, pairs) {
  const entries = pairs.map(([term, value]) =>
    element("div", "", element("dt", "", term), element("dd", "", value)),
  );
  list.replaceChildren(...entries);
}

/**
 * A table, less the columns in which no row has anything.
 * @param {string[]} titles
 * @param {string[][]} rows
 */
export function table(titles, rows) {
  const filled = titles.map((_, column) => rows.some((cells) => cells[column]));
  /** @type {(tag: "th" | "td", cells: string[]) => HTMLElement} */
  const row = (tag, cells) => {
    const shown = cells.filter((_, column) => filled[column]);
    return element("tr", "", ...shown.map((cell) => element(tag, "", cell || "–")));
  };
  const body = element("tbody", "");
  for (const cells of rows) body.append(row("td", cells));
  const head = element("thead", "", row("th", titles));
  return element("div", "panel table", element("table", "", head, body));
}

/**
 * Says at the top of the page that something is wrong.
 * @param {unknown} problem
 */
export function warn(problem) {
  byId("alert").append(`${problem} `);
  byId("alert").hidden = false;
}
