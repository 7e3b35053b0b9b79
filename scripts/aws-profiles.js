// Takes the place of the three modules with which the AWS SDK reads profiles, so that it sees the same ones as zv.

let read;
export function useProfiles(reader) {
  read = reader;
}

export const ENV_PROFILE = "AWS_PROFILE";
export const DEFAULT_PROFILE = "default";
export const CONFIG_PREFIX_SEPARATOR = ".";
export const getProfileName = (init) => init.profile || read().name;
export const loadSharedConfigFiles = async () => ({ configFile: read().configFile, credentialsFile: {} });
export const loadSsoSessionData = async () => read().ssoSessions;
