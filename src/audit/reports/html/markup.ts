// The pieces that the page is made of. Text from a binary passes through `render`, and so stays text.
import { printable } from "../../../bytes/text.js";
import { baseName } from "../../../formats/library-names.js";
import { PAGE } from "./script.js";

/** Markup that is safe as it stands. */
export class Markup {
  constructor(readonly text: string) {}
}
export type Content = Markup | string | number | false | null | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  if (content === false || content === null || content === undefined) return "";
  return printable(String(content)).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** A template that escapes every value, unless it came from another such template. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, index) => part + render(values[index])).join(""));
}

/** A link that redraws the graph around a node. */
export const link = (id: number, text: string): Markup => markup`<a href="#graph" data-node="${id}">${text}</a>`;
export const aside = (content: Content): Markup => markup` <div class="dim">${content}</div>`;
export const badge = (style: string, text = style): Markup => markup`<span class="badge ${style}">${text}</span>`;

export function pathCell(id: number, path: string): Markup {
  const name = baseName(path);
  return markup`<span class="dim">${path.slice(0, path.length - name.length)}</span>${link(id, name)}`;
}

/** The first few in sight, and the rest behind a click. */
export function list(items: Content[], visible = 3): Markup {
  const lines = (some: Content[]): Markup[] => some.map((item) => markup`<div>${item}</div> `);
  if (items.length <= visible + 1) return markup`${lines(items)}`;
  const rest = markup`<details><summary>${items.length - visible} more</summary> ${lines(items.slice(visible))}</details>`;
  return markup`${lines(items.slice(0, visible))}${rest}`;
}

export function table(id: string, title: string, headings: string[], rows: Content[][], empty: string): Markup {
  if (rows.length === 0) return markup`<section id="${id}"><h2>${title}</h2><p class="dim">${empty}</p></section>`;
  return markup`<section id="${id}" class="table"><header><h2>${title}</h2><output>${rows.length}</output>
<input type="search" placeholder="Search" aria-label="Search ${title}"></header>
<div class="scroll"><table><thead><tr>${headings.map((heading) => markup`<th>${heading}</th>`)}</tr></thead><tbody>
${rows.map((cells, row) => markup`<tr${row >= PAGE && " hidden"}>${cells.map((cell) => markup`<td>${cell} </td>`)}</tr>\n`)}</tbody></table></div>
<button class="more" hidden></button></section>`;
}
