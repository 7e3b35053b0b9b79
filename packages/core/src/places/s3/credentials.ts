/** Who is asking. Whatever takes more than reading the environment is left to the AWS SDK. */

import { quote, reasonOf, ZvError } from "../../support/errors.js";
import { lazy } from "../../support/flow.js";
import { badSetting, type Environment, type Section } from "./config-file.js";
import { type Profiles, readProfiles } from "./profiles.js";

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** What the SDK is given in place of its own reading of the files, which differs from botocore's. */
export interface SdkProfiles {
  name: string;
  configFile: Record<string, Section>;
  ssoSessions: Record<string, Section>;
}

export interface Asking {
  archive: string;
  region: string | undefined;
  /** The certificates to trust, if not Node's own. */
  authorities(): string | undefined;
}

const SOURCE = /^(aws_access_key_id|role_arn|credential_process|sso_account_id|login_session)$/;

export function credentialsOf(env: Environment, profiles: Profiles, asking: Asking): () => Promise<Credentials> {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (accessKeyId) {
    if (!secretAccessKey) throw badSetting("AWS_ACCESS_KEY_ID is set, but AWS_SECRET_ACCESS_KEY is not");
    const sessionToken = env.AWS_SECURITY_TOKEN || env.AWS_SESSION_TOKEN || undefined;
    return async () => ({ accessKeyId, secretAccessKey, sessionToken });
  }

  const hasSource = Object.keys(profiles.chosen).some((name) => SOURCE.test(name));
  // It keeps what it has found until that expires.
  const provider = lazy(async () => {
    const sdk = (await import("#vendor/aws.cjs")).default;
    sdk.useProfiles(() => forSdk(readProfiles(env)));
    const ca = asking.authorities();
    const init = {
      profile: profiles.name,
      parentClientConfig: { region: asking.region },
      clientConfig: ca ? { requestHandler: { httpsAgent: { ca } } } : {},
    };
    // If a profile's own source fails, the machine's role must not stand in for it.
    return hasSource ? sdk.fromIni(init) : sdk.defaultProvider(init);
  });
  return async () => {
    try {
      return await (await provider())();
    } catch (error) {
      if (error instanceof ZvError) throw error;
      const why = /any providers/.test(reasonOf(error)) ? "" : ` (${reasonOf(error).split("\n")[0]})`;
      const advice =
        hasSource || profiles.name !== "default"
          ? `The profile ${quote(profiles.name)} gives none`
          : "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE";
      throw new ZvError("REMOTE", `there are no credentials for ${asking.archive}. ${advice}${why}.`);
    }
  };
}

function forSdk({ name, all, services, ssoSessions }: Profiles): SdkProfiles {
  const prefixed = [...services].map(([key, section]) => [`services.${key}`, section] as const);
  return { name, configFile: Object.fromEntries([...all, ...prefixed]), ssoSessions: Object.fromEntries(ssoSessions) };
}
