/** Text with a row on each line, split at whichever separator makes most sense of it. */
import Papa from "papaparse";
import { isLinkAttribute, isQuantity, plain } from "./attributes.js";
import type { Row, Source } from "./network.js";

/** On a tie the earlier wins, since a comma or a space also occurs inside values. */
const SEPARATORS = ["\t", ";", "|", ",", " "];
const COMMENT = /^\s*(#|%|\/\/)+/;
/** What a spreadsheet writes where a formula has failed. It looks like a comment, or like a name. */
export const FAILED_FORMULA = /^#(N\/A|NAME\?|(REF|VALUE|DIV\/0|NULL|NUM|SPILL|ERROR)!)$/;
/** Enough rows to tell the separator by. */
const SAMPLE_LINES = 200;

const END = "(node|router|site|device|host|end|endpoint|pop|city|name|id){0,2}";
const FROM = new RegExp(`^(${END}(from|source|src|origin|start|local)${END}|(?=...)${END}[1a]|aend)$`);
const TO = new RegExp(
  `^(${END}(to|target|dst|dest|destination|end|remote|peer|neighbou?r)${END}|(?=...)${END}[2bz]|[bz]end)$`,
);
/** Words that are as likely to be two routers as two headings. */
const NUMBERED = /[12]$/;

export interface Header extends Row {
  /** The columns of a link's two ends; -1 for one that is missing. */
  readonly from: number;
  readonly to: number;
}

export interface Table {
  readonly separator: string;
  readonly header: Header | undefined;
  /** What stands above the header or the first link. */
  readonly titles: readonly Row[];
  readonly rows: readonly Row[];
}

export function looksNumeric(cell: string): boolean {
  return /^[+-]?[.,]?\d/.test(cell);
}

function withoutTrailingBlanks(cells: string[]): string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== "") + 1);
}

/** NetworkX ends a line with a dictionary, which is kept as one cell. */
function splitAtSpaces(text: string): string[] {
  const words: readonly string[] = text.match(/"[^"]*"|\{[^{}]*\}|\S+/g) ?? [];
  const comment = words.findIndex((word, i) => i >= 2 && word.startsWith("#"));
  return words.slice(0, comment < 0 ? undefined : comment).map((word) => word.replace(/^"(.*)"$/, "$1"));
}

function split(text: string, separator: string): Row[] {
  if (separator === " ") return text.split("\n").map((row, i) => ({ cells: splitAtSpaces(row), line: i + 1 }));
  // People put a space after the separator, and a parser would then not see the quotation mark.
  const tight = text.replace(new RegExp(`(?<=^|[${separator}]) +(?=")`, "gm"), "");
  let next = 1;
  return Papa.parse<string[]>(tight, { delimiter: separator, newline: "\n" }).data.map((cells) => {
    const line = next;
    next += cells.join("").split("\n").length;
    return { cells: withoutTrailingBlanks(cells.map((cell) => cell.trim())), line };
  });
}

function asHeader(row: Row, later: readonly Row[]): Header | undefined {
  const names = row.cells.map(plain);
  const from = names.findIndex((name) => FROM.test(name));
  const to = names.findIndex((name, i) => i !== from && TO.test(name));
  const hasAttribute = row.cells.some((cell, i) => i >= 2 && isLinkAttribute(cell));
  if (from < 0 || to < 0) {
    // Under headings that we do not know, the ends are the first two columns, unless those are something else.
    if (row.cells.slice(0, 2).some(isQuantity)) return from < 0 && to < 0 ? undefined : { ...row, from, to };
    return hasAttribute ? { ...row, from: 0, to: 1 } : undefined;
  }
  // "router1 router2" and "source target" are links if those routers turn up again.
  const ends = [row.cells[from], row.cells[to]];
  const recurs = later.some(
    ({ cells }) => cells.some((cell) => ends.includes(cell)) && cells.join() !== row.cells.join(),
  );
  const isLink =
    row.cells.some((cell) => /^[\d.,]+$/.test(cell)) ||
    (recurs && !hasAttribute) ||
    (later.length === 0 && NUMBERED.test(names[from] ?? ""));
  return isLink ? undefined : { ...row, from, to };
}

/** Headings are looked for this far down. */
const MAX_TITLE_ROWS = 10;

function arrange(text: string, separator: string): Table {
  const all = split(text, separator).filter(({ cells }) => cells.length > 0);
  const isComment = ({ cells: [first = ""] }: Row) => COMMENT.test(first) && !FAILED_FORMULA.test(first);
  const rows = all.filter((row) => !isComment(row));
  for (const [i, row] of rows.slice(0, MAX_TITLE_ROWS).entries()) {
    const header = asHeader(row, rows.slice(i + 1));
    if (header) return { separator, header, titles: rows.slice(0, i), rows: rows.slice(i + 1) };
  }
  // The header may be the comment just above the first link: "# from to cost", or "#,From,To" over numbered rows.
  const comment = all[all.findIndex((row) => !isComment(row)) - 1];
  const [first = "", ...rest] = comment?.cells ?? [];
  const opening = first.replace(COMMENT, "").trim();
  const cells =
    opening === "" && (separator === " " || rest.length >= (rows[0]?.cells.length ?? 0)) ? rest : [opening, ...rest];
  const header = comment && cells.length === rows[0]?.cells.length ? asHeader({ ...comment, cells }, rows) : undefined;
  const start = Math.max(
    0,
    rows.findIndex((row) => row.cells.length > 1),
  );
  return { separator, header, titles: rows.slice(0, start), rows: rows.slice(start) };
}

/** How many cells make sense. */
function score({ separator, header, rows }: Table): number {
  const isLink = ({ cells }: Row) => {
    const ends = [cells[header?.from ?? 0], cells[header?.to ?? 1]];
    if (ends.some((end) => !end || (separator === " " && /^\S*[,;]\S*$/.test(end)))) return false;
    return header
      ? cells.length <= header.cells.length
      : cells.slice(2).every((cell) => looksNumeric(cell) || cell.startsWith("{"));
  };
  const links = rows.filter(isLink);
  // A header counts for more than any number of rows, and one more row for more than wider ones.
  return (
    (header && (links.length > 0 || rows.length === 0 || Math.min(header.from, header.to) < 0) ? 1e6 : 0) +
    links.length * 1e3 +
    Math.min(999, links[0]?.cells.length ?? 0)
  );
}

export function readTable(source: Source): Table {
  const { text } = source;
  const sample = source
    .lines()
    .filter((line) => line.trim() !== "")
    .slice(0, SAMPLE_LINES)
    .join("\n");
  // Excel's way of naming the separator.
  const declared = /^"?sep=([\t;|, ])"?[ \t;,]*$/im.exec(text.slice(0, 20));
  if (declared?.[1]) return arrange(text.replace(declared[0], ""), declared[1]);
  const tables = SEPARATORS.map((separator) => arrange(sample, separator));
  const worth = (table: Table) => score(table) || table.rows.filter(({ cells }) => cells.length > 1).length / 1e3;
  return arrange(text, tables.reduce((best, table) => (worth(table) > worth(best) ? table : best)).separator);
}
