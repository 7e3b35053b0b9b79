/** The profiles of both AWS files, and the one that is chosen. */

import { quote } from "../../support/errors.js";
import { badSetting, type Environment, expandPath, readConfigFile, type Section } from "./config-file.js";

export interface Profiles {
  /** The chosen one's name and settings. */
  name: string;
  chosen: Section;
  all: Map<string, Section>;
  services: Map<string, Section>;
  ssoSessions: Map<string, Section>;
}

export function readProfiles(env: Environment): Profiles {
  const configPath = expandPath(env.AWS_CONFIG_FILE || "~/.aws/config", env);
  const credentialsPath = expandPath(env.AWS_SHARED_CREDENTIALS_FILE || "~/.aws/credentials", env);
  const config = [...readConfigFile(configPath)];
  const ofKind = (kind: string): Map<string, Section> =>
    new Map(
      config.flatMap(([heading, section]) => {
        const words = wordsOf(heading === "default" ? "profile default" : heading);
        return words.length === 2 && words[0].startsWith(kind) ? [[words[1], section]] : [];
      }),
    );
  const all = ofKind("profile");
  for (const [name, section] of readConfigFile(credentialsPath)) all.set(name, { ...all.get(name), ...section });

  const variable = ["AWS_DEFAULT_PROFILE", "AWS_PROFILE"].find((each) => env[each]);
  const name = (variable && env[variable]) ?? "default";
  if (variable && !all.has(name)) {
    const heading = `[profile ${/\s/.test(name) ? `"${name}"` : name}]`;
    throw badSetting(
      `${variable} names the profile ${quote(name)}, but ${configPath} has no ${heading}, and ${credentialsPath} no [${name}]`,
    );
  }
  return { name, chosen: all.get(name) ?? {}, all, services: ofKind("services"), ssoSessions: ofKind("sso-session") };
}

/** A heading is split and unquoted as by a shell. */
function wordsOf(heading: string): string[] {
  const unquoted = (_: string, double?: string, single?: string, escaped?: string): string =>
    double?.replace(/\\(["\\])/g, "$1") ?? single ?? escaped ?? "";
  const words = heading.match(/(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|[^\s"'\\])+|\S/g) ?? [];
  return words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"|'([^']*)'|\\(.)/g, unquoted));
}
