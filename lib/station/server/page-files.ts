import { existsSync, readFileSync } from "node:fs";
import * as path from "node:path";

export interface Content {
  readonly type: string;
  readonly body: string | Buffer;
}

const FOLDER = path.join(__dirname, "../page");
const FILES = [
  { route: "/", name: "index.html", type: "text/html" },
  { route: "/main.js", name: "main.js", type: "text/javascript" },
  { route: "/main.css", name: "main.css", type: "text/css" },
];

/** The page's files by route. They are read once, so no request ever names a path on the disk. */
export function readPageFiles(): Map<string, Content> {
  return new Map(
    FILES.map(({ route, name, type }) => {
      const file = path.join(FOLDER, name);
      if (!existsSync(file)) throw new Error(`The station's page lacks ${file}. Run "npm run build".`);
      return [route, { type, body: readFileSync(file) }];
    }),
  );
}
