import { Command, Option } from 'commander';
import { readObjects } from './common/read';
import { addCommand, Runner, Session } from './common/session';
import { applicationsOf } from '../runs/apps';
import { findApp } from '../runs/lookup';
import { Graph } from '../runs/pipeline';
import { graphText, mermaid } from '../views/graph';

interface GraphOptions {
  readonly output: 'text' | 'mermaid';
}

export function addGraph(program: Command, run: Runner): void {
  addCommand(program, 'graph [app]', {
    summary: 'Show the steps of pipelines and their order',
    details: 'With a name it shows only the pipeline of that step. Steps with the same number can run side by side.',
    examples: ['graph', 'graph load -o mermaid'],
  })
    .addOption(new Option('-o, --output <format>', 'how to draw it').choices(['text', 'mermaid']).default('text'))
    .action((name: string | undefined, options: GraphOptions) => run((session) => showGraph(session, name, options)));
}

async function showGraph(session: Session, name: string | undefined, { output }: GraphOptions): Promise<void> {
  const graph = new Graph(applicationsOf(await readObjects(session, {})));
  const pipelines = name === undefined ? graph.pipelines() : [graph.pipeline(findApp(graph.apps, name))];
  if (pipelines.length === 0) {
    session.tell('No application in this namespace runs after another.');
  } else {
    session.print(output === 'mermaid' ? mermaid(pipelines) : graphText(graph, pipelines));
  }
}
