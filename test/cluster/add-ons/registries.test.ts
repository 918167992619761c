import { ChildProcess, spawn } from 'child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'fs';
import { tmpdir } from 'os';
import { join } from 'path';
import { ApiObject, JsonPatch } from 'cdk8s';
import { Secret } from 'cdk8s-plus-27';
import { Edition, SparkApp, SparkImage } from '../../../src';
import { image, LAB, PROBE_JAR, probeReport, PROBE_SUM, ROOT, run, scenario, setting, until } from '../harness';
import { BUILD_TIME } from '../harness/programs';
import { shellBlock } from '../harness/runs';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const home = mkdtempSync(join(tmpdir(), 'registries-'));
const [HOST, REGISTRY] = ['127.0.0.1:48730', setting('LAB_REGISTRY')];
const NPM = ['--prefer-offline', '--no-audit', '--no-fund'];

/** The lab has no Docker. Its own image goes after the push, so that the node must pull it. */
const DOCKER = `docker() {
  case $1 in
    build) bash "$LAB" build-image "$6" "$5" "$3" ;;
    push)
      bash "$LAB" exec ctr -n k8s.io images push --tlscacert "$LAB_CA" --user "$LAB_USER:$LAB_PASSWORD" "$2"
      bash "$LAB" exec ctr -n k8s.io images remove "$2"
      ;;
  esac
}`;

let verdaccio: ChildProcess;

beforeAll(async () => {
  await run('npm', ['install', ...NPM, '--prefix', home, 'verdaccio@6']);
  const upstream = (await run('npm', ['config', 'get', 'registry'])).trim();
  const open = { access: '$all', publish: '$all' };
  const packages = { 'cdk8s-spark': open, '@*/*': { ...open, proxy: 'public' }, '**': { ...open, proxy: 'public' } };
  const config = { storage: join(home, 'storage'), uplinks: { public: { url: upstream } }, packages, max_body_size: '50mb' };
  writeFileSync(join(home, 'config.yaml'), JSON.stringify(config));
  const words = ['--config', join(home, 'config.yaml'), '--listen', HOST];
  verdaccio = spawn(join(home, 'node_modules', '.bin', 'verdaccio'), words, { stdio: 'ignore' });
  await until('the npm registry', () => fetch(`http://${HOST}/-/ping`).then(({ ok }) => ok, () => false), 120);
}, BUILD_TIME);

afterAll(() => {
  verdaccio?.kill();
  rmSync(home, { recursive: true, force: true });
});

scenario("a team's own registries serve the package and the companion image", { lab: true }, async (space) => {
  const [clone, project] = ['clone', 'project'].map((name) => join(space.folder, name));
  [join(clone, 'dist', 'js'), project].forEach((path) => mkdirSync(path, { recursive: true }));
  const packed = await run('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', clone, ROOT]);
  copyFileSync(join(clone, packed.trim().split('\n').pop()!), join(clone, 'dist', 'js', `cdk8s-spark@${version}.jsii.tgz`));
  writeFileSync(join(project, 'package.json'), '{}');
  const variables = [
    `NPM_REGISTRY=http://${HOST}/`, `npm_config_//${HOST}/:_authToken=any`, 'npm_config_audit=false',
    `IMAGE_REGISTRY=${REGISTRY}`, `BASE_IMAGE=${image().reference}`, `LAB=${LAB}`,
  ];
  // npm run hands its own registry on in a variable, which would win over the project's file.
  const follow = (folder: string, heading: string): Promise<string> => run('env',
    ['-C', folder, '-u', 'npm_config_registry', ...variables, 'bash', '-ec', `${DOCKER}\n${shellBlock('releasing.md', heading)}`]);

  await follow(clone, 'Put the package in your registry');
  await follow(project, 'Use it from there');
  expect(await run(join(project, 'node_modules', '.bin', 'cdk8s-spark'), ['--version'])).toBe(`${version}\n`);
  await follow(project, 'Put the image in your registry');

  await space.kubectl('create', 'secret', 'docker-registry', 'login', `--docker-server=${REGISTRY}`,
    `--docker-username=${setting('LAB_USER')}`, `--docker-password=${setting('LAB_PASSWORD')}`);
  const chart = space.chart();
  const app = new SparkApp(chart, 'Probe', {
    entrypoint: PROBE_JAR,
    cluster: space.cluster(chart, {
      edition: Edition.V3,
      image: SparkImage.companion(`${REGISTRY}/spark:4.1.2-${version}`, image().sparkVersion),
      imagePullSecrets: [Secret.fromSecretName(chart, 'Login', 'login')],
    }),
  });
  // As a later release would write it.
  ApiObject.of(app).addJsonPatch(JsonPatch.add('/metadata/annotations/cdk8s-spark~1version', '99.0.0'));
  await space.apply(app);

  expect(await space.outcome(app)).toBe('Complete');
  const log = await space.log(app);
  expect(probeReport(log).sum).toBe(PROBE_SUM);
  expect(log.split('\n')[0]).toContain(`this companion image has cdk8s-spark ${version}, but the chart was made with 99.0.0`);
  expect(await space.kubectl('get', 'events')).toContain('Successfully pulled image');
});
