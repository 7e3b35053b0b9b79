/** What scripts/build.js takes out of the AWS SDK. */
declare module "#vendor/aws.cjs" {
  const sdk: {
    defaultProvider: typeof import("@aws-sdk/credential-provider-node").defaultProvider;
    fromIni: typeof import("@aws-sdk/credential-provider-ini").fromIni;
    useProfiles(read: () => import("./credentials.js").SdkProfiles): void;
  };
  export default sdk;
}
