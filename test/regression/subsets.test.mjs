import { expect } from "chai";
import { inverse, Matrix, solve } from "ml-matrix";
import { LeastSquares } from "../../dist/src/regression/least-squares.js";
import { rowsOf } from "../../dist/src/regression/qr.js";
import { Table } from "../../dist/src/regression/table.js";
import { searchSubsets } from "../../dist/src/regression/subsets.js";
import { finish } from "../../dist/src/work.js";
import { sum } from "../support/score.mjs";
import { randomSource } from "../support/simulate.mjs";

const ROWS = 60;

/** Correlated columns of very different sizes, and a noisy target that is made of three of them. */
function problemOf(seed, width) {
  const random = randomSource(seed);
  const draw = () => Float64Array.from({ length: ROWS }, random.normal);
  const common = draw();
  const plain = Array.from({ length: width }, () => draw().map((value, i) => value + 2 * common[i]));
  const target = draw().map((noise, i) => noise + plain[0][i] - plain[2][i] + 0.6 * plain[3][i]);
  return { columns: plain.map((column, j) => column.map((value) => value * 10 ** (j - 3))), target };
}

const matrixOf = (columns) => new Matrix(columns.map((column) => [...column])).transpose();

function leastSquares(columns, target) {
  const right = Matrix.columnVector([...target]);
  if (columns.length === 0) return { squares: right.norm() ** 2 };
  const solution = solve(matrixOf(columns), right);
  return { coefficients: solution.to1DArray(), squares: right.sub(matrixOf(columns).mmul(solution)).norm() ** 2 };
}

function expectClose(found, wanted) {
  expect(found).to.have.length(wanted.length);
  found.forEach((value, i) => expect(value / wanted[i]).to.be.closeTo(1, 1e-7));
}

describe("the solver", () => {
  const { columns, target } = problemOf(1, 5);
  const solution = new LeastSquares(columns, target);
  const exact = leastSquares(columns, target);

  it("has the coefficients, residual and covariance of least squares", () => {
    expectClose([...solution.coefficients(), solution.squares], [...exact.coefficients, exact.squares]);
    const gram = matrixOf(columns).transpose().mmul(matrixOf(columns));
    expectClose(solution.covariance(4).flat(), inverse(gram).mul(4).to1DArray());
  });

  it("knows what leaving out or adding each column would do", () => {
    const others = columns.map((_, j) => columns.toSpliced(j, 1));
    const losses = others.map((rest) => leastSquares(rest, target).squares - exact.squares);
    expectClose(solution.losses(), losses);
    expectClose(
      others.map((rest, j) => new LeastSquares(rest, target).gain(columns[j])),
      losses,
    );
  });

  it("finds the gain of a column that differs from another by a millionth", () => {
    const near = columns[3].map((value, i) => value + 1e-5 * columns[2][i]);
    const gain = leastSquares([columns[3]], target).squares - leastSquares([columns[2], columns[3]], target).squares;
    expectClose([new LeastSquares([columns[3]], target).gain(near)], [gain]);
  });

  it("gives a collinear or empty column no coefficient and no gain", () => {
    const useless = [columns[0].map((value, i) => 3 * value - columns[1][i]), new Float64Array(ROWS)];
    const coefficients = new LeastSquares([...columns, ...useless], target).coefficients();
    expectClose(coefficients.slice(0, 5), exact.coefficients);
    expect(coefficients.slice(5)).to.eql([0, 0]);
    expect(useless.map((column) => solution.gain(column))).to.eql([0, 0]);
  });

  it("gives the same answers on compressed columns", () => {
    const [short, ...rest] = finish(Table.of(rowsOf([target, ...columns]))).columns;
    const compressed = new LeastSquares(rest, short);
    expectClose([...compressed.coefficients(), compressed.squares], [...exact.coefficients, exact.squares]);
  });
});

describe("the search for subsets", () => {
  const WIDTH = 8;
  const prices = Array.from({ length: WIDTH }, (_, j) => 4 + j);
  const misfit = (squares) => ROWS * Math.log(squares);
  const everySubset = Array.from({ length: 2 ** WIDTH }, (_, bits) =>
    [...prices.keys()].filter((j) => (bits >> j) & 1),
  );

  for (const [name, limits] of Object.entries({
    freely: { largest: WIDTH },
    "with at most two columns": { largest: 2 },
    "with a required column": { largest: WIDTH, required: [6] },
    "from a poor proposal": { largest: WIDTH, proposals: [[1, 4, 5, 7]] },
  })) {
    it(`finds what an exhaustive search does, ${name}`, () => {
      const { largest, required = [] } = limits;
      const allowed = everySubset.filter((set) => set.length <= largest && required.every((j) => set.includes(j)));
      for (let seed = 1; seed <= 5; seed++) {
        const { columns, target } = problemOf(seed, WIDTH);
        const costOf = (members) => {
          const chosen = members.map((j) => columns[j]);
          return misfit(leastSquares(chosen, target).squares) + sum(members.map((j) => prices[j]));
        };
        const costs = allowed.map(costOf);
        const found = finish(
          searchSubsets({ prices, misfit, ...limits })({
            table: new Table(columns, ROWS),
            target,
            candidates: [...columns.keys()],
            required,
          }),
        );
        expect(found[0].members).to.eql(allowed[costs.indexOf(Math.min(...costs))]);
        found.forEach(({ members, cost }, i) => {
          expect(cost).to.be.closeTo(costs[allowed.findIndex((set) => set.join() === members.join())], 1e-6);
          expect(cost).to.be.at.least(found[i - 1]?.cost ?? -Infinity);
        });
      }
    });
  }
});
