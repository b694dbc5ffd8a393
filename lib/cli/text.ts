/** Rows of cells as lines whose columns align. */
export function alignColumns(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("  ")
      .trimEnd(),
  );
}

/** The end of a progress line, for work that began at `beganMs` and has `share` of it done. */
export function timeLeft(beganMs: number, share: number): string {
  if (share <= 0 || share >= 1) return "";
  const leftS = (((performance.now() - beganMs) / 1000) * (1 - share)) / share;
  if (leftS < 100) return `, about ${Math.ceil(leftS)} s left`;
  return `, about ${leftS < 6000 ? `${Math.round(leftS / 60)} min` : `${(leftS / 3600).toFixed(1)} h`} left`;
}
