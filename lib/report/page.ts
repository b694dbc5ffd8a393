import { type Content, Html, html } from "./html.js";

const STYLE = new Html(`
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; background: #fff; margin: 0 }
main { max-width: 1120px; margin: 0 auto; padding: 12px 20px 48px }
h1 { font-size: 26px; overflow-wrap: anywhere }
h2 { font-size: 19px; margin: 32px 0 12px; padding-bottom: 4px; border-bottom: 1px solid #d0d7de }
dl { display: flex; flex-wrap: wrap; gap: 12px 32px }
dt, small { color: #57606a; font-size: 13px }
dd { margin: 0; font-size: 17px; font-weight: 600; overflow-wrap: anywhere }
.scroll { overflow: auto; max-height: 80vh }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 5px 14px; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e8ec }
th { position: sticky; top: 0; background: #f3f5f7 }
.columns { display: grid; gap: 8px 24px; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)) }
figure { margin: 0 0 12px; min-width: 0; break-inside: avoid }
figcaption { font-weight: 600; overflow-wrap: anywhere }
figure figure { margin: 0 }
svg { max-width: 100%; height: auto }
`);

/** No script runs and nothing is fetched, even if some text were to escape its quoting. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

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

export function table(headers: readonly Content[], rows: readonly (readonly Content[])[]): Html {
  const head = headers.map((header) => html`<th scope="col">${header}</th>`);
  const body = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>\n`);
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>\n`;
}

/** Figures side by side, as many to a row as fit. */
export function columns(items: readonly Content[]): Html {
  return html`<div class="columns">${items}</div>\n`;
}
