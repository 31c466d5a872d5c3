import { expect } from "chai";
import { Matrix, solve } from "ml-matrix";
import { StreamingQr } from "../../dist/src/regression/qr.js";
import { Table } from "../../dist/src/regression/table.js";
import { randomSource } from "../support/simulate.mjs";

function randomRows(count, rowOf) {
  const { normal } = randomSource(3);
  return Array.from({ length: count }, () => rowOf(normal));
}

function qrOf(rows) {
  const qr = new StreamingQr(rows[0].length);
  for (const row of rows) qr.add(row);
  return qr;
}

const tableOf = (rows) => new Table(qrOf(rows).columns(), rows.length, 0);

function expectFactorOf(qr, rows) {
  const lower = Matrix.from1DArray(qr.width, qr.width, Array.from(qr.factor()));
  const gram = new Matrix(rows).transpose().mmul(new Matrix(rows));
  expect(qr.rows).to.equal(rows.length);
  lower.to2DArray().forEach((column, j) => expect(column.slice(j + 1).every((entry) => entry === 0)).to.equal(true));
  expect(lower.mmul(lower.transpose()).sub(gram).norm()).to.be.below(1e-13 * gram.norm());
}

const expectAllNear = (have, want, tolerance) =>
  want.forEach((each, i) => expect(have[i]).to.be.closeTo(each, tolerance));

describe("the streaming QR factorisation", () => {
  for (const [count, width] of [
    [1, 1],
    [3, 7],
    [64, 5],
    [333, 14],
    [100, 70],
  ]) {
    it(`keeps the Gram matrix of ${count} rows by ${width}`, () => {
      const rows = randomRows(count, (normal) => Array.from({ length: width }, normal));
      expectFactorOf(qrOf(rows), rows);
    });
  }

  it("goes on after a factor is taken, and merges", () => {
    const rows = randomRows(200, (normal) => Array.from({ length: 6 }, normal));
    const qr = qrOf(rows.slice(0, 10));
    qr.factor().fill(9);
    for (const row of rows.slice(10, 70)) qr.add(row);
    qr.merge(qrOf(rows.slice(70)));
    expectFactorOf(qr, rows);
  });

  it("is safe with zero and collinear columns", () => {
    const rows = randomRows(500, (normal) => [normal()].flatMap((x) => [0, x, 2 * x, 0, 1, 1, normal()]));
    expectFactorOf(qrOf(rows), rows);
  });
});

describe("least squares on the factor", () => {
  it("is exact where the normal equations would lose every digit", () => {
    const rows = randomRows(300, (normal) => [1000 + normal()].flatMap((x) => [1, x, x * x, 5 - 2 * x + 0.25 * x * x]));
    const table = tableOf(rows);
    expectAllNear(table.solve([0, 1, 2], table.columns[3]).coefficients(), [5, -2, 0.25], 1e-4);
  });

  it("gives a redundant column no weight", () => {
    const table = tableOf(randomRows(50, (normal) => [normal()].flatMap((x) => [1, x, 3 * x, 0, 2 * x])));
    expectAllNear(table.solve([1, 2, 3], table.columns[4]).coefficients(), [2, 0, 0], 1e-12);
  });

  it("is ridge regression on standardised columns", () => {
    const rows = randomRows(40, (normal) => [1, 50 + 9 * normal(), 0.01 * normal(), normal()]);
    const data = new Matrix(rows).subMatrixColumn([1, 2]).center("column");
    const spreads = data.standardDeviation("column", { unbiased: false });
    const standard = data.divRowVector(spreads);
    const normal = standard
      .transpose()
      .mmul(standard)
      .add(Matrix.eye(2, 2, 7));
    const want = solve(normal, standard.transpose().mmul(new Matrix(rows).getColumnVector(3))).to1DArray();
    const table = tableOf(rows);
    const [, ...have] = table.solve([0, 1, 2], table.columns[3], 7).coefficients();
    expectAllNear(
      have.map((coefficient, i) => coefficient * spreads[i]),
      want,
      1e-12,
    );
  });
});
