/** Shows each fault of a refusal at its input. What no input stands for is left to `Failure`. */
import { Alert } from '@mantine/core';
import { createContext, use, useEffect, useLayoutEffect, useState, type ReactElement, type ReactNode } from 'react';
import { faultsOf, sentenceOf, wordsOf, type Fault } from './fault-words.ts';

interface Scope {
  faults: readonly Fault[];
  /** The fields that an input has taken on. */
  taken: readonly string[];
  setTaken?: (change: (taken: readonly string[]) => readonly string[]) => void;
}

const FaultContext = createContext<Scope>({ faults: [], taken: [] });

/** `field` is a path, in which `*` stands for any number. It also covers what lies below it. */
function placeIn(field: string, fault: Fault): string[] | undefined {
  const [wanted, given] = [field.split('.'), fault.field.split('.')];
  return wanted.every((name, at) => name === given[at] || (name === '*' && at < given.length))
    ? given.slice(wanted.length)
    : undefined;
}

interface ScopeProps {
  error: Error | null;
  /** One that comes while the person types, and so must not move the focus. */
  liveError?: Error | null;
  children: ReactNode;
}

export function FaultScope({ error, liveError, children }: ScopeProps): ReactElement {
  const [taken, setTaken] = useState<readonly string[]>([]);
  useEffect(() => {
    if (error) [...document.querySelectorAll<HTMLElement>('[data-fault]')][0]?.focus();
  }, [error]);
  return <FaultContext value={{ faults: faultsOf(liveError ?? error), taken, setTaken }}>{children}</FaultContext>;
}

export interface FaultProps {
  /** The request's field that it stands for, if that is not its `name`. */
  field?: string;
  /** For a list: what the person has entered, so that a fault can quote its entry. */
  entries?: readonly string[];
}

/** The props with which an input shows its field's faults. */
export function useFault(field: string | undefined, label: ReactNode, entries?: readonly string[]): object {
  const { faults, setTaken } = use(FaultContext);
  useLayoutEffect(() => {
    if (field === undefined) return undefined;
    setTaken?.((taken) => [...taken, field]);
    return () => setTaken?.((taken) => taken.toSpliced(taken.indexOf(field), 1));
  }, [field, setTaken]);
  const sentences = faults.flatMap((fault) => {
    const place = field === undefined ? undefined : placeIn(field, fault);
    const entry = entries?.[Number(place?.[0])];
    return place ? sentenceOf(fault, entry ? `“${entry}”` : typeof label === 'string' ? label : 'It') : [];
  });
  return sentences.length > 0 ? { error: sentences.join(' '), 'data-fault': true } : {};
}

/** What is left to say of a refusal. */
export function useFailureWords(error: Error | null | undefined): string {
  const { faults, taken } = use(FaultContext);
  const isShown = (fault: Fault): boolean =>
    faults.some(({ field }) => field === fault.field) && taken.some((field) => placeIn(field, fault));
  return error ? wordsOf(error, isShown) : '';
}

/** Why a write was refused. */
export function Failure({ error }: { error: Error | null | undefined }): ReactNode {
  const words = useFailureWords(error);
  return words && <Alert color="red">{words}</Alert>;
}
