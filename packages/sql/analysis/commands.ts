import { unsupported } from '../errors.js';
import type { Command, Relation } from '../syntax/tree.js';
import type { AnalysisContext, SessionState } from './context.js';

/** Carries out a command, and gives the rows that it answers with. */
export function runCommand(command: Command, _session: SessionState, _context: AnalysisContext): Relation {
  throw unsupported(`The command ${command.kind}`, command.place);
}
