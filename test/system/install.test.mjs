import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect } from "chai";
import { hastened, readExample } from "../support/examples.mjs";
import { rows } from "../support/oven.mjs";
import { ROOT, scratchDirectory, startBroker, startNodeRed, until } from "../support/processes.mjs";
import { toCsv } from "../support/simulate.mjs";

const { name } = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));
const npm = (cwd, ...args) =>
  promisify(execFile)("npm", args, { cwd, env: { ...process.env, ...OFFLINE }, maxBuffer: Infinity });

const OFFLINE = { npm_config_audit: "false", npm_config_fund: "false", npm_config_prefer_offline: "true" };

/** Types the README's commands in a fresh clone. npm keeps its own settings and cache, in the real home. */
async function asInTheReadme(home) {
  const [, commands] = /## Install[^]*?```sh\n([^`]+)```/.exec(fs.readFileSync(path.join(ROOT, "README.md"), "utf8"));
  const env = { ...process.env, ...OFFLINE, HOME: home };
  for (const key of ["cache", "userconfig"])
    env[`npm_config_${key}`] = (await npm(ROOT, "config", "get", key)).stdout.trim();
  const script = `git clone -q "$0" clone && cd clone\n${commands}`;
  await promisify(execFile)("sh", ["-ec", script, ROOT], { cwd: home, env, maxBuffer: Infinity });
}

const fromGit = (home) => npm(path.join(home, ".node-red"), "install", "--omit=dev", `git+${pathToFileURL(ROOT)}`);

describe("installed into an empty user directory", function () {
  this.timeout(600_000);
  let broker, runtime;
  beforeEach(async () => (broker = await startBroker()));
  afterEach(async () => {
    await runtime?.kill();
    await broker.stop();
  });

  for (const [source, install] of [
    ["a tarball, as the README says", asInTheReadme],
    ["a git URL", fromGit],
  ]) {
    it(`from ${source}, the package runs a backtest from the shell, and the quick start`, async () => {
      const userDir = path.join(scratchDirectory(), ".node-red");
      fs.mkdirSync(userDir);
      fs.writeFileSync(path.join(userDir, "package.json"), "{}");
      await install(path.dirname(userDir));
      const installed = path.join(userDir, "node_modules", name);
      expect(fs.lstatSync(installed).isDirectory()).to.equal(true);
      expect(fs.readdirSync(path.join(installed, "examples"))).to.include("quick-start.json");

      fs.writeFileSync(path.join(userDir, "oven.csv"), toCsv(rows));
      const command = [
        "backtest",
        "oven.csv",
        "--learn",
        "50min",
        "--report",
        "oven.html",
        "--save-model",
        "oven.json",
      ];
      const { stdout } = await promisify(execFile)(path.join(userDir, "node_modules", ".bin", "sindy"), command, {
        cwd: userDir,
      });
      expect(stdout).to.match(/the effect of power on element fell 25 %[^]*1 incident/);
      expect(fs.readFileSync(path.join(userDir, "oven.html"), "utf8")).to.include("<title>Backtest of plant</title>");
      expect(fs.existsSync(path.join(userDir, "node_modules", "node-red"))).to.equal(false);

      const flows = hastened(readExample("quick-start"), 5).map((node) =>
        node.type === "debug" ? { ...node, console: true } : node,
      );
      runtime = await startNodeRed({ flows, userDir, brokerPort: broker.port });
      await until(() => /event: 'recovered'[^]*term: 'power'/.test(runtime.log()), runtime.log);
      expect(runtime.log()).not.to.include("[error]");
      const editor = await fetch(`${runtime.url}/nodes`, { headers: { Accept: "text/html" } });
      expect(await editor.text()).to.include('data-help-name="sindy-monitor"');
    });
  }
});
