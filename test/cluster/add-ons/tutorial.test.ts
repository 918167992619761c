import { mkdirSync, readFileSync, writeFileSync } from 'fs';
import { dirname, join } from 'path';
import { KUBECTL, likeOfficial, ROOT, run, scenario, until } from '../harness';
import { BUILD_TIME, sparkHome } from '../harness/programs';
import { withReceiver } from '../harness/receiver';

beforeAll(() => likeOfficial(), BUILD_TIME);

/** A code block, with the file that the sentence before it says to save it as. */
const BLOCK = /(?:Save it as `(.*)`:\n\n)?```(\w+)\n([^]*?)```/g;

scenario('the tutorial goes from an empty folder to a pipeline that tells Slack', { lab: true }, (space) =>
  withReceiver(space, async (receiver) => {
    const { reference, sparkVersion } = await likeOfficial();
    const [clone, folder] = ['cdk8s-spark', 'shop'].map((name) => join(space.folder, name));
    [clone, folder].forEach((path) => mkdirSync(path));
    await run('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', clone, ROOT]);
    const variables = [
      `PATH=${dirname(KUBECTL)}:${process.env.PATH}`,
      `SPARK_HOME=${await sparkHome(sparkVersion)}`,
      `SLACK_URL=${Buffer.from((await space.get('secret', 'hooks')).data.slack, 'base64').toString().trim()}`,
      'CDK8S_CHECK_UPGRADE=false', 'npm_config_prefer_offline=true', 'npm_config_audit=false',
    ];
    const page = readFileSync(join(ROOT, 'docs', 'tutorial.md'), 'utf8')
      .replace('kubectl create namespace shop\n', '')
      .replace(/(?<=-n |namespace: ')shop/g, space.namespace)
      .replace(`official('${sparkVersion}')`, `fromRegistry('${reference}', '${sparkVersion}')`);

    const outputs: string[] = [];
    for (const [, file, language, text] of page.matchAll(BLOCK)) {
      if (language === 'sh') {
        outputs.push(await run('env', ['-C', folder, ...variables, 'bash', '-ec', text]));
      } else {
        writeFileSync(join(folder, file), text);
      }
    }

    const cause = 'ValueError: the shop was not open on 2025-12-24';
    const [, local, , started, failed] = outputs;
    expect(local).toContain('Sold 5050 on 2026-03-01');
    expect(started).toMatch(/Loaded the orders of 2026-03-02[^]*Sold 5050 on 2026-03-02/);
    expect(failed).toMatch(new RegExp(`^load .*Failed .*${cause}`, 'm'));
    await until('totals to fail', () => space.jobs.present.filter(({ status }) => status.failed).length === 2);
    expect(receiver.messages('slack').map((message) => JSON.stringify(message))).toEqual([expect.stringContaining(cause)]);
    expect((await space.get('cronjobs')).items.map(({ spec }: any) => spec.schedule)).toEqual(['0 0 * * *', '0 0 * * *']);
  }));
