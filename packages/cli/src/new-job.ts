/** The questions that write a first job file. */

import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { type BackupSettings, createBackup } from "zipver";
import type { Session } from "./command.js";

const KEEP = { within: "30d", monthly: 12 };

export async function askForJob(session: Session, file: string): Promise<void> {
  const { questions, terminal } = session;
  const here = dirname(resolve(file));
  const onDisk = (typed: string): string => resolve(typed.replace(/^~(?=[/\\]|$)/, homedir()));
  /** What is typed is relative to the current folder, and what is written to the job file. */
  const forJob = (typed: string): string =>
    isAbsolute(typed) || /^(~|s3:)/.test(typed) ? typed : relative(here, typed) || ".";
  const isYes = async (question: string): Promise<boolean> => !/^n/i.test(await questions.askText(`${question} [Y/n]`));

  terminal.problem(`there is no ${file} yet. A few questions write one.`);
  let source = await questions.askText("Which folder is to be saved?");
  while (source === "" || !existsSync(onDisk(source)))
    source = await questions.askText(`${source ? `${source} does not exist. ` : ""}Which folder is to be saved?`);
  const usual = `${basename(onDisk(source)) || "backup"}.zip`;
  const archive = (await questions.askText(`In which archive? [${usual}]`)) || usual;
  const where = "Where is a copy to go? Name a folder on a drive, or s3://bucket/ [no copy]";
  let typed = await questions.askText(where);
  while (typed && !/^s3:/.test(typed) && !existsSync(onDisk(/\.zip$/i.test(typed) ? dirname(typed) : typed)))
    typed = await questions.askText(`That folder does not exist. ${where}`);
  const copy =
    typed && (/\.zip$/i.test(typed) ? forJob(typed) : `${forJob(typed).replace(/[/\\]+$/, "")}/${basename(archive)}`);
  const keeps = await isYes("Thin the history to the last 30 days, and one revision for each of 12 months?");
  const isPrivate = await isYes(`Encrypt the ${copy ? "copy" : "archive"}?`);
  const password = isPrivate ? await session.askNewPassword() : undefined;
  if (isPrivate && password === undefined) throw new Error("no password was given. Nothing was written.");

  const folder = join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "zv");
  const passwordFile = join(folder, `${basename(archive, ".zip")}-${randomBytes(3).toString("hex")}.password`);
  const settings: BackupSettings = {
    archive: forJob(archive),
    paths: [forJob(source)],
    ...(keeps && { keep: KEEP }),
    ...(copy && { copies: [copy] }),
    ...(isPrivate && { encrypt: copy ? "copies" : "all", passwordFile }),
  };
  await createBackup(file, settings, { password });
  terminal.problem(`wrote ${file}. "zv backup --install daily" has it run each night.`);
  if (isPrivate) terminal.problem(`the password is in ${passwordFile}. Keep it elsewhere too: a restore needs it.`);
}
