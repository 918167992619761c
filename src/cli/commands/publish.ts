import { join } from 'path';
import type { Command } from 'commander';
import { publishAssets } from './common/publish';
import { addCommand, Runner, Session } from './common/session';
import { inScratchFolder, synthesize } from './common/synth';
import { ASSETS_VARIABLE } from '../../plan/assets';

export function addPublish(program: Command, run: Runner): void {
  addCommand(program, 'publish', {
    summary: 'Upload the code that is too large for the manifests',
    details: `It synthesizes the chart in this folder, and uploads the assets that the cluster's assetStore lacks.
      A pod does the writing, so kubectl's login is enough. Each asset is stored whole or not at all.`,
    examples: ['publish', 'publish --context prod'],
  })
    .option('--force', 'upload those that the store has too, to replace a damaged one')
    .action(({ force }: { force?: boolean }) => run((session) => publish(session, force ?? false)));
}

function publish(session: Session, force: boolean): Promise<void> {
  return inScratchFolder(async (folder) => {
    const assets = join(folder, 'assets');
    const { files } = await synthesize(session, join(folder, 'dist'), { [ASSETS_VARIABLE]: assets });
    if ((await publishAssets(session, files.flat(), assets, force)) === 0) {
      session.tell('The chart has no assets: the manifests are all that it needs.');
    }
  });
}
