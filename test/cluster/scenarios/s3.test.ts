import { readFileSync } from 'fs';
import { join } from 'path';
import { Chart } from 'cdk8s';
import { EnvValue } from 'cdk8s-plus-27';
import { addVolume, openRepositories } from './dependency-support';
import { Dependency, DeployMode, Entrypoint, Mount, S3Credentials, SharedFolder, SparkApp, SparkAppProps } from '../../../src';
import { image, lab, scenario, setting, Space, until } from '../harness';
import { SparkCommand } from '../harness/command';

/** Puts the probe, a JDBC driver and three lines of data into a bucket, and returns the props that use them. */
async function upload(space: Space, bucket: string) {
  const folder = `${bucket}/${space.namespace}`;
  const www = setting('LAB_WWW');
  await lab('s3', `${folder}/probe.jar`, '--upload-file', join(www, 'apps/probe.jar'));
  await lab('s3', `${folder}/h2.jar`, '--upload-file', join(www, 'maven/com/h2database/h2/2.3.232/h2-2.3.232.jar'));
  await lab('s3', `${folder}/trip%20data/07.csv`, '--data-binary', 'a\nb\nc\n', '--request', 'PUT');
  return {
    entrypoint: Entrypoint.jar(`s3a://${folder}/probe.jar`, 'lab.Probe'),
    jars: [`s3a://${folder}/h2.jar`],
    sparkConf: { 'spark.probe.read': `s3a://${folder}/trip data/07.csv`, 'spark.probe.jdbc': 'jdbc:h2:mem:' },
  };
}

/** Fills a volume with the S3 libraries once, and returns what runs an application on it. */
function withLibraries(space: Space, chart: Chart, major: 3 | 4) {
  const envVariables = { AWS_EC2_METADATA_DISABLED: EnvValue.fromValue('true') };
  const cluster = space.cluster(chart, { image: image(major), fetch: openRepositories(), envVariables });
  const volume = addVolume(cluster, [Dependency.s3Libraries()]);
  return async (id: string, bucket: string, props: Partial<SparkAppProps>) => {
    const report = await space.run(new SparkApp(chart, id, { cluster, dependencyVolumes: [volume], ...await upload(space, bucket), ...props }));
    expect([report.lines, report.driver.jdbc, report.executor.jdbc]).toEqual([3, 1, 1]);
  };
}

/** Stands in for the cloud's token service: it logs who asked and gives the lab's keys, with no session token, which the S3 server refuses. */
const STS = `
import base64, http.server, json, os, urllib.parse
class Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        form = urllib.parse.parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        claims = json.loads(base64.urlsafe_b64decode(form["WebIdentityToken"][0].split(".")[1] + "=="))
        print(claims["sub"], claims["kubernetes.io"]["pod"]["name"], flush=True)
        body = f"""<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials>
          <AccessKeyId>{os.environ["ID"]}</AccessKeyId><SecretAccessKey>{os.environ["KEY"]}</SecretAccessKey><SessionToken></SessionToken>
          <Expiration>2999-01-01T00:00:00Z</Expiration></Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>""".encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
http.server.HTTPServer(("", 8080), Handler).serve_forever()
`;

/** Starts the token service, and returns what a cloud's webhook would add to the pods of an annotated account. */
async function cloudIdentity(space: Space): Promise<Partial<SparkAppProps>> {
  const container = {
    name: 'sts',
    image: image().reference,
    command: ['python3', '-c', STS],
    env: [{ name: 'ID', value: setting('LAB_S3_ACCESS_KEY') }, { name: 'KEY', value: setting('LAB_S3_SECRET_KEY') }],
    readinessProbe: { tcpSocket: { port: 8080 }, periodSeconds: 2 },
    securityContext: {
      runAsNonRoot: true, runAsUser: 185, allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] }, seccompProfile: { type: 'RuntimeDefault' },
    },
  };
  const spec = { containers: [container], terminationGracePeriodSeconds: 0 };
  await space.create({ apiVersion: 'v1', kind: 'Pod', metadata: { name: 'sts' }, spec });
  const { status } = await until('the token service', () =>
    space.pods.present.find((pod) => pod.metadata.name === 'sts' && pod.status.containerStatuses?.[0].ready));
  const variables = {
    AWS_ROLE_ARN: 'arn:aws:iam::111122223333:role/etl',
    AWS_WEB_IDENTITY_TOKEN_FILE: '/var/run/identity/token',
    AWS_REGION: setting('LAB_S3_REGION'),
    AWS_ENDPOINT_URL_STS: `http://${status.podIP}:8080`,
  };
  return {
    envVariables: Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, EnvValue.fromValue(value)])),
    mounts: [Mount.fromVolume('/var/run/identity', {
      name: 'identity', projected: { sources: [{ serviceAccountToken: { path: 'token', audience: 'sts' } }] },
    })],
  };
}

for (const [major, signed, anonymous] of [[4, DeployMode.CLUSTER, DeployMode.CLIENT], [3, DeployMode.CLIENT, DeployMode.CLUSTER]] as const) {
  const title = `main file, jars and data are on S3 for Spark ${major}: keys and a private CA in ${signed} mode, anonymous in ${anonymous} mode`;
  scenario(title, { core: major === 4, lab: true }, async (space) => {
    const chart = space.chart();
    const run = withLibraries(space, chart, major);
    const secret = (await space.secret('s3', {
      AWS_ACCESS_KEY_ID: setting('LAB_S3_ACCESS_KEY'),
      // As `echo` leaves it.
      AWS_SECRET_ACCESS_KEY: `${setting('LAB_S3_SECRET_KEY')}\n`,
      ca: readFileSync(setting('LAB_CA')),
    }))(chart);
    await run('Keys', setting('LAB_S3_BUCKET'), {
      deployMode: signed,
      s3: { endpoint: setting('LAB_S3_TLS_URL'), credentials: S3Credentials.fromSecret(secret), caCert: { secret, key: 'ca' } },
    });
    expect(JSON.stringify([space.pods.all, await space.get('configmaps')])).not.toContain(setting('LAB_S3_SECRET_KEY'));
    const endpoint = setting('LAB_S3_URL');
    await run('Anonymous', setting('LAB_S3_PUBLIC_BUCKET'), { deployMode: anonymous, s3: { endpoint, credentials: S3Credentials.anonymous() } });
  });
}

// The SDK of Spark 3 cannot be pointed at another token service.
scenario("driver, executor and log archive on Spark 4 reach S3 by their service account's web identity", { lab: true }, async (space) => {
  await withLibraries(space, space.chart(), 4)('Identity', setting('LAB_S3_BUCKET'), {
    ...await cloudIdentity(space),
    deployMode: DeployMode.CLIENT,
    s3: { endpoint: setting('LAB_S3_URL'), credentials: S3Credentials.workloadIdentity() },
    name: 'identity',
    logArchive: SharedFolder.fromUri(`s3a://${setting('LAB_S3_BUCKET')}/${space.namespace}`),
  });
  await until('the executor to go', () => !space.pods.present.includes(space.everyPod('executor')[0]));
  expect(await (await SparkCommand.in(space)).do('logs', 'identity', '--executor', '1')).toContain('Finished task');
  const asked = await space.kubectl('logs', 'sts');
  for (const { spec, metadata } of ['driver', 'executor', 'store'].map((role) => space.everyPod(role)[0])) {
    expect(spec.serviceAccountName).toMatch(/-driver$/);
    expect(asked).toContain(`system:serviceaccount:${space.namespace}:${spec.serviceAccountName} ${metadata.name}`);
  }
});
