import { IN_LAB, MATRIX } from '../harness';
import { recordedRights } from '../harness/audit';

// Each scenario checks for denials itself. This runs last, on what the whole matrix recorded.
(IN_LAB && MATRIX ? test : test.skip)('every right that a synthesized Role gave was used in some scenario', () => {
  const [granted, used] = [recordedRights('granted'), recordedRights('used')];

  expect(granted).toContain('driver create pods');
  // Some rights of grantRun() are for Airflow, which runs among the add-ons.
  expect(granted.filter((right) => !used.includes(right) && !right.startsWith('caller '))).toEqual([]);
});
