import { IN_LAB, MATRIX } from '../harness';
import { recordedRights } from '../harness/audit';

/** Rights of grantRun() that the command does without. They are for Airflow, and for callers that use kubectl. */
const FOR_OTHER_CALLERS = ['delete jobs', 'get jobs', 'patch jobs', 'watch jobs', 'watch pods']
  .map((right) => `caller ${right}`);

// Each scenario checks for denials itself. This runs last, on what the whole matrix recorded.
(IN_LAB && MATRIX ? test : test.skip)('every right that a synthesized Role gave was used in some scenario', () => {
  const [granted, used] = [recordedRights('granted'), recordedRights('used')];

  expect(granted).toContain('driver create pods');
  expect(granted.filter((right) => !used.includes(right) && !FOR_OTHER_CALLERS.includes(right))).toEqual([]);
});
