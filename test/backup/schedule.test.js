// The schedulers are stand-ins that note what they are told, so that no test changes this machine's own.

import { chmodSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { launchdList, windowsTask } from "../../dist/backup/entries.js";
import { fakeDays, jobBox } from "../kit/jobs.js";
import { ENV, testWith } from "../kit/kit.js";
import { python, tool } from "../kit/readers.js";

const ODD = `a b'c"d$HOME%h\\e`;
const JOB = `${ODD}/job.json`;

function withScheduler(kind, settings) {
  const box = jobBox();
  box.write({
    [JOB]: JSON.stringify({ archive: "../a.zip", commands: { dump: ["dumper"] }, ...settings }),
    "bin/dumper": "#!/bin/sh\necho rows",
    "bin/systemctl": `#!/bin/sh\necho "$@" >> '${box.dir}/told'; exit ${kind === "systemd" ? 0 : 1}`,
    "bin/crontab": `#!/bin/sh\ncd '${box.dir}'; [ -e denied ] && { echo 'not allowed' >&2; exit 1; }
      [ "$1" = - ] && exec cat > table; [ -e table ] && exec cat table; echo 'no crontab for you' >&2; exit 1`,
  });
  for (const name of box.list("bin")) chmodSync(box.path("bin", name), 0o755);
  box.env = { PATH: `${box.path("bin")}:/usr/bin:/bin`, HOME: box.path("home"), XDG_CONFIG_HOME: "" };
  return box;
}

testWith("systemd-analyze").each(["hourly", "daily", "login"])(
  "the %s units pass systemd's own check, and --uninstall undoes them",
  (when) => {
    const box = withScheduler("systemd", { encrypt: "all", passwordFile: "../password" });
    box.write({ password: "hunter2" });
    const { scheduler, written } = box.json("backup", "-f", JOB, "--install", when);
    const [service, timer] = written.map(({ path }) => readFileSync(path, "utf8"));
    expect([scheduler, service, timer]).toEqual(["systemd", ...written.map(({ text }) => text)]);
    expect([timer.includes("Persistent=true"), (service + timer).includes("hunter2")]).toEqual([
      when !== "login",
      false,
    ]);
    const line = 'systemd-analyze --user verify "$@" 2>&1';
    const env = { ...ENV, ...box.env, XDG_RUNTIME_DIR: box.dir };
    const verify = (more) =>
      String(tool("sh", ["-c", line, "sh", ...written.map(({ path }) => path)], { env: { ...env, ...more } }));
    expect(verify()).toBe("");
    // Its dump shows the command as it has understood it. It expands a variable only when it runs it.
    const quoted = box
      .path(JOB)
      .replace("$", "$$$$")
      .replace(/["$\\]/g, "\\$&");
    expect(verify({ SYSTEMD_LOG_LEVEL: "debug" })).toContain(`backup --quiet --file "${quoted}"`);
    expect([box.read("told"), JSON.parse(box.run(["backup", "-f", JOB, "--status", "--json"]).out).schedule]).toEqual([
      expect.stringMatching(/--user enable zv-backup-\w+\.timer/),
      when,
    ]);

    expect(box.zv("backup", "-f", JOB, "--uninstall")).toMatch(/^Removed .*service\nRemoved .*timer\n$/);
    expect([written.some(({ path }) => existsSync(path)), box.read("told")]).toEqual([
      false,
      expect.stringContaining("disable --now"),
    ]);
  },
);

test("without systemd it adds one line to the crontab, which runs the job from a bare environment", () => {
  const box = withScheduler("cron");
  const own = Buffer.from("# caf\xe9\n0 0 * * * true\n", "latin1");
  expect(box.zv("backup", "-f", JOB, "--install", "login")).toContain("@reboot");
  box.write({ table: Buffer.concat([own, box.bytes("table")]) });
  box.zv("backup", "-f", JOB, "--install", "daily");
  const [line, ...rest] = box.bytes("table").subarray(own.length).toString().split("\n");
  expect([line, rest]).toEqual([expect.stringMatching(/^7 \* \* \* \* (?:[^%]|\\%)*$/), [""]]);
  tool("/bin/sh", ["-c", line.slice(10).replaceAll("\\%", "%")], { cwd: "/", env: {} });
  expect(box.zv("cat", "a.zip", "dump")).toBe("rows\n");
  symlinkSync(".", box.path("via"));
  box.zv("backup", "-f", `via/${JOB}`, "--uninstall");
  expect([box.bytes("table"), box.zv("backup", "-f", JOB, "--uninstall")]).toEqual([own, "It was not scheduled.\n"]);
  box.write({ denied: "" });
  expect(box.fails(1, "backup", "-f", JOB, "--install", "daily")).toContain("not allowed");
});

test("a scheduler that asks each hour gets one run a night, and one as soon as a night was missed", async () => {
  const box = withScheduler("cron");
  box.zv("backup", "--install", "daily");
  const [pass, runs] = [fakeDays(), []];
  for (let hour = 0; hour < 80; hour++, pass(1 / 24))
    if ((hour < 40 || hour >= 60) && !(await box.backup({ ifDue: true })).notDue) runs.push(hour);
  expect(runs).toEqual([0, 24, 60, 72]);
});

test("a job that would have to ask for its password is not installed", () => {
  const box = withScheduler("cron", { encrypt: "all" });
  box.env.ZV_PASSWORD = "hunter2";
  expect([box.fails(1, "backup", "-f", JOB, "--install", "daily"), box.list().includes("table")]).toEqual([
    expect.stringContaining("needs a passwordFile"),
    false,
  ]);
});

testWith("python3")("what launchd and the Task Scheduler get is well-formed, and catches up", () => {
  const entry = { name: "zv-backup-1", when: "daily", command: ["/n", "<a & b>", "c:\\d\\"], path: "/bin" };
  const parsed = (script, text) =>
    JSON.parse(python(`import json, plistlib, xml.etree.ElementTree as xml\nprint(json.dumps(${script}))`, text));
  expect(parsed("plistlib.loads(sys.argv[1].encode())", launchdList(entry, "/log"))).toMatchObject({
    ProgramArguments: [...entry.command, "--if-due"],
    RunAtLoad: true,
    StartInterval: 3600,
  });
  const leaves = `{each.tag.split("}")[1]: each.text for each in xml.fromstring(sys.argv[1].encode("utf-16")).iter()}`;
  expect(parsed(leaves, windowsTask(entry, "ana"))).toMatchObject({
    Arguments: '"<a & b>" "c:\\d\\\\"',
    StartWhenAvailable: "true",
    DaysInterval: "1",
  });
});
