/** What scripts/build.js takes out of the AWS SDK. */
declare module "vendor:aws" {
  const sdk: {
    defaultProvider: typeof import("@aws-sdk/credential-provider-node").defaultProvider;
    loadSharedConfigFiles: typeof import("@smithy/core/config").loadSharedConfigFiles;
  };
  export default sdk;
}
