import { LibraryTable } from '../flow/library';
import { Machine } from '../flow/machine';
import { frameworks as allFrameworks } from '../frameworks';
import type { Project, WorkspaceView } from '../workspace/types';
import { discoverEntries } from './discovery';
import { judgeEntries } from './entries';
import { loadLanguage } from './languages';
import { FEWEST_WORTH_SKIPPING, isWorthPreviewing, previewOf, type Previewer } from './preview';
import { castsDoubt, resultsThatHold, type Earlier, type Memory } from './reuse/memory';
import { WarmMachine } from './reuse/warm-machine';
import { resultWith, survey, type ProjectResult, type SurveyTask } from './survey';

export interface ProjectTask extends SurveyTask {
  workspace: WorkspaceView;
  project: Project;
  /** The last analysis, if nothing but source text has changed since. */
  earlier?: Earlier;
  previewer?: Previewer;
}

export interface Analysed {
  result: ProjectResult;
  memory?: Memory;
  warm?: WarmMachine;
}

export async function analyzeProject(task: ProjectTask): Promise<Analysed> {
  const { workspace, project, policy, pacer, earlier, previewer, findingsOnly } = task;
  const language = await loadLanguage(project.language);
  if (!language) return { result: resultWith([]) };
  const frameworks = allFrameworks.filter((framework) => framework.language === project.language);
  // Only source text has changed since, so the table is as it was, with all that it has looked up.
  const libraries =
    earlier?.libraries ??
    new LibraryTable([
      ...policy.libraries,
      ...frameworks.flatMap((framework) => framework.libraries),
      ...language.libraries,
    ]);
  const machine = new Machine(workspace, project, libraries, language.create);
  const { footprint } = machine;

  const discovered = discoverEntries(machine, frameworks);
  const started = { machine, frameworks, discovered };
  const kept = earlier ? resultsThatHold(earlier, footprint, language) : new Map();
  const outdated = discovered.filter(({ key }) => !kept.has(key));
  if (previewer && isWorthPreviewing(outdated, previewer, earlier)) {
    await previewer.show(await previewOf(started, outdated, previewer, task));
    // A new machine, since what the preview has judged first must not colour the rest.
    return analyzeProject({ ...task, previewer: undefined });
  }

  const entries = await judgeEntries(machine, discovered, kept, pacer, { findingsOnly });
  const memory = { entries, footprint, libraries };
  if (earlier && castsDoubt(memory, earlier, kept)) {
    if (previewer && isWorthPreviewing(discovered, previewer, earlier))
      await previewer.show(await survey(started, entries, task));
    return analyzeProject({ ...task, earlier: undefined, previewer: undefined });
  }
  const result = await survey(started, entries, task);
  if (discovered.length < FEWEST_WORTH_SKIPPING) return { result, memory };
  return { result, memory, warm: new WarmMachine(started, language, entries, result) };
}
