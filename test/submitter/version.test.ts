import { job, plain, statuses } from './server';
import { useShell, withBash } from './shell';

withBash('a companion image of 0.3.0', () => {
  const { talk } = useShell('version');

  const madeBy = (version: string | undefined) => {
    const document = job();
    document.metadata.annotations = { 'cdk8s-spark/version': version };
    return plain(document);
  };
  const OLD = 'release::version() { echo 0.3.0; }';

  test.each([
    ['0.3.1', true], ['0.10.0', true], ['1.0.0', true], ['0.3.0', false], ['0.2.9', false], ['soon', false], [undefined, false],
  ])('under a chart of %s warns: %s', async (version, warns) => {
    const { stderr } = await talk(`${OLD}; attempt::identify`, madeBy(version));

    const warning = `this companion image has cdk8s-spark 0.3.0, but the chart was made with ${version}; rebuild the image`;
    expect(stderr).toBe(warns ? `cdk8s-spark: warning: ${warning}\n` : '');
  });

  test('names both versions in the log, and the remedy on the Job, when it meets an option that it does not know', async () => {
    const { stderr, requests } = await talk(`${OLD}; options::parse --new=1`, madeBy('0.4.0'));

    expect(stderr).toMatch(/chart was made with 0.4.0[^]*unknown option --new/);
    expect(statuses(requests).pop()).toEqual(['Failed', 'DidNotStart', expect.stringContaining('rebuild it'), null]);
  });
});
