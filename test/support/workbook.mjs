// Small .xlsx workbooks. A cell is text, a number, null, or `{ days, style }` for a date (1), a time (2) or a share (3).
import { strToU8, zipSync } from "fflate";

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const STYLES =
  '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd\\.mm\\.yyyy\\ hh:mm"/><numFmt numFmtId="165" formatCode="[Red]0.0&quot; m/s&quot;"/></numFmts>' +
  '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="21"/><xf numFmtId="165"/></cellXfs></styleSheet>';

export function partsOf(sheets, date1904 = false) {
  const texts = [];
  const cellOf = (cell, place) => {
    if (cell === null) return "";
    if (typeof cell === "string") return `<c r="${place}" t="s"><v>${texts.push(cell) - 1}</v></c>`;
    return `<c r="${place}" s="${cell.style ?? 0}"><f>1+1</f><v>${cell.days ?? cell}</v></c>`;
  };
  const rowOf = (cells, k) => `<row>${cells.map((cell, i) => cellOf(cell, "ABCDEFGH"[i] + (k + 1))).join("")}</row>`;
  const xml = sheets.map((rows) => `<worksheet><sheetData>${rows.map(rowOf).join("")}</sheetData></worksheet>`);
  const shared = texts.map((text) => `<si><r><t>${escaped(text)}</t></r><rPh><t>x</t></rPh></si>`);
  return {
    ...Object.fromEntries(xml.map((text, i) => [`xl/worksheets/sheet${i + 1}.xml`, text])),
    "xl/workbook.xml": `<workbook><workbookPr date1904="${date1904}"/></workbook>`,
    "xl/styles.xml": STYLES,
    "xl/sharedStrings.xml": `<sst>${shared.join("")}</sst>`,
  };
}

export const zipped = (parts, level = 6) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(text)])), {
      level,
      mtime: 1e12,
    }),
  );

export const workbookOf = (sheets, { date1904, level } = {}) => zipped(partsOf(sheets, date1904), level);
