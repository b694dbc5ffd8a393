import { CURSOR_SCRIPT_HASH } from "./cursor-script.js";
import { type Content, Html, html } from "./html.js";

/** A table that needs more than the room it has becomes a list of cards. What it needs is rounded up to one of these. */
const TABLE_WIDTHS_PX = [340, 440, 540, 700, 900, 1100, 9999];
const CELL = { characterPx: 7.5, paddingPx: 10, longestUnbroken: 16 };

const CARDS = TABLE_WIDTHS_PX.map(
  (px) => `@container (width < ${px}px) {
.needs-${px} thead { display: none }
.needs-${px}, .needs-${px} tbody { display: block }
.needs-${px} tr { display: flex; flex-wrap: wrap; gap: 2px 16px; padding: 8px 0; border-bottom: 1px solid #d0d7de }
.needs-${px} td { padding: 0; border: 0; overflow-wrap: anywhere }
.needs-${px} td:empty { display: none }
.needs-${px} td::before { content: attr(data-label); display: block; color: #57606a; font-size: 12px }
}`,
);

const STYLE = new Html(`
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; background: #fff; margin: 0 }
main { max-width: 1120px; margin: 0 auto; padding: 12px 16px 48px }
h1 { font-size: 26px }
h1, p, dd, figcaption { overflow-wrap: anywhere }
h2 { font-size: 19px; margin: 32px 0 12px; padding-bottom: 4px; border-bottom: 1px solid #d0d7de }
dl { display: flex; flex-wrap: wrap; gap: 12px 32px }
dt, small { color: #57606a; font-size: 13px }
dd { margin: 0; font-size: 17px; font-weight: 600 }
.setup dl { gap: 6px 24px }
.setup dd { font-size: 14px; font-weight: 400 }
.warning { margin: 8px 0; padding: 6px 12px; background: #fff6e0; border-left: 4px solid #e69f00 }
.table, figure { container-type: inline-size }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 5px 12px; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e8ec }
th { position: sticky; top: 0; background: #f3f5f7 }
@container (width < 1100px) { th, td { padding: 5px; font-size: 14px } }
${CARDS.join("\n")}
.columns, .thirds { display: grid; gap: 8px 24px; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)) }
.thirds { grid-template-columns: repeat(auto-fill, minmax(min(340px, 100%), 1fr)) }
figure { margin: 0 0 16px; min-width: 0; break-inside: avoid }
figcaption { font-weight: 600 }
figcaption small { display: block; font-weight: 400 }
figure figure { margin: 0 }
svg { max-width: 100%; height: auto; font-size: 12px }
.narrow { display: none }
.narrow svg, .thirds svg { width: 100% }
@container (width < 860px) { .full svg { font-size: 16px } }
@container (width < 700px) { .full { display: none } .full + .narrow { display: block } }
@container (width < 470px) { .half { display: none } .half + .narrow { display: block } }
@container (width > 470px) { .narrow svg { font-size: 9px } }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 4px 0; font-size: 13px }
.legend b, .swatch { margin-right: 5px }
.swatch { display: inline-block; width: 12px; height: 12px; vertical-align: -1px }
.ramp { display: flex; gap: 8px }
.ramp span span { display: flex; justify-content: space-between }
.ramp i { width: 18px; height: 14px; margin-top: 3px }
[data-cursor] { touch-action: pan-y pinch-zoom; user-select: none; cursor: crosshair }
.cursor { fill: none; stroke: #1b1f24; pointer-events: none }
circle.cursor { fill: #fff; stroke-width: 2.5 }
.readout { position: fixed; inset: auto 0 0; padding: 4px 16px; background: #f3f5f7; outline: 1px solid #8c959f; pointer-events: none }
.readout[data-side=top] { inset: 0 0 auto }
.readout dl + dl { border-top: 1px solid #d0d7de; padding-top: 3px }
.readout dl { max-width: 1120px; margin: 2px auto; gap: 0 10px; line-height: 1.25 }
.readout dl > div { min-width: 62px }
.readout dt { font-size: 12px }
.readout dd { font-size: 14px; font-variant-numeric: tabular-nums }
@media (width < 600px) { h1 { font-size: 20px } dl { gap: 6px 20px } dd { font-size: 15px } }
`);

/** Only the cursor's script runs and nothing is fetched, even if some text were to escape its quoting. */
const POLICY = `default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src '${CURSOR_SCRIPT_HASH}'`;

/** A whole HTML file that needs no other. */
export function page(title: string, ...body: readonly Content[]): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body><main><h1>${title}</h1>
${body}
</main></body>
</html>
`.markup;
}

export function chapter(heading: string, ...body: readonly Content[]): Html {
  return html`<section><h2>${heading}</h2>\n${body}</section>\n`;
}

export function paragraph(...text: readonly Content[]): Html {
  return html`<p>${text}</p>\n`;
}

/** A row of labelled headline values. Those that are `undefined` are left out. */
export function facts(values: Readonly<Record<string, Content>>): Html {
  const shown = Object.entries(values).filter(([, value]) => value !== undefined);
  return html`<dl>${shown.map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>\n`;
}

export function warning(...text: readonly Content[]): Html {
  return html`<p class="warning">${text}</p>\n`;
}

/** Without its tags, and still escaped. */
function textOf(content: Content): string {
  return html`${content}`.markup.replace(/<[^>]*>/g, "");
}

/** About how narrow a column can be. A header may break at any space, and a cell only if it is long. */
function leastWidthPx(header: Content, cells: readonly Content[]): number {
  const texts = cells.map(textOf);
  const words = [textOf(header), ...texts].flatMap((text) => text.split(" "));
  const characters = [
    ...words.map(({ length }) => length),
    ...texts.map(({ length }) => Math.min(length, CELL.longestUnbroken)),
  ].reduce((most, length) => Math.max(most, length));
  return characters * CELL.characterPx + CELL.paddingPx;
}

export function table(headers: readonly Content[], rows: readonly (readonly Content[])[]): Html {
  const widthOf = (header: Content, at: number): number =>
    leastWidthPx(
      header,
      rows.map((row) => row[at]),
    );
  const neededPx = headers.map(widthOf).reduce((sum, px) => sum + px, 0);
  const needs = TABLE_WIDTHS_PX.find((px) => px >= neededPx) ?? TABLE_WIDTHS_PX.at(-1);
  const labels = headers.map((header) => new Html(textOf(header)));
  const head = headers.map((header) => html`<th scope="col">${header}</th>`);
  const body = rows.map(
    (row) => html`<tr>${row.map((cell, at) => html`<td data-label="${labels[at]}">${cell}</td>`)}</tr>\n`,
  );
  return html`<div class="table"><table class="needs-${needs}"><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>\n`;
}

/** Figures side by side, as many to a row as fit. */
export function columns(items: readonly Content[]): Html {
  return html`<div class="columns">${items}</div>\n`;
}

/** The same for figures of a phone's width. */
export function thirds(items: readonly Content[]): Html {
  return html`<div class="thirds">${items}</div>\n`;
}
