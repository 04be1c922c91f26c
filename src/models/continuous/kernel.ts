// A model of order (p,q) passes its shocks through the kernel with transfer function numerator(z)/denominator(z).

import { CompanionFlow, rootScale } from "../../numerics/companion.js";
import { polynomialRoots } from "../../numerics/matrix.js";
import { dot } from "../../numerics/vectors.js";
import type { Params } from "../model.js";

/** Both polynomials have their constant first. The denominator has degree q, and its leading 1 is left out. */
export interface Kernel {
  readonly numerator: readonly number[];
  readonly denominator: readonly number[];
}

/** The letters that a model's literature gives the two sets of coefficients. */
export type KernelLetters = { readonly [Part in keyof Kernel]: string };

const numbered = (letter: string, count: number) => Array.from({ length: count }, (_, index) => letter + (index + 1));

export function kernelNames(letters: KernelLetters, p: number, q: number): string[] {
  return [...numbered(letters.numerator, p), ...numbered(letters.denominator, q)];
}

/** The papers number the denominator from its highest power down. */
export function readKernel(params: Params, letters: KernelLetters, p: number, q: number): Kernel {
  const read = (letter: string, count: number) => numbered(letter, count).map((name) => params[name]);
  return { numerator: read(letters.numerator, p), denominator: read(letters.denominator, q).reverse() };
}

export function kernelParams({ numerator, denominator }: Kernel, letters: KernelLetters): Params {
  const values = [...numerator, ...denominator.toReversed()];
  const names = kernelNames(letters, numerator.length, denominator.length);
  return Object.fromEntries(names.map((name, index) => [name, values[index]]));
}

/** The kernel f(t/`timeFactor`)·`timeFactor`^(q − 1), which has the same constant in its numerator. */
export function stretchKernel({ numerator, denominator }: Kernel, timeFactor: number): Kernel {
  return {
    numerator: numerator.map((value, power) => value * timeFactor ** power),
    denominator: denominator.map((value, power) => value * timeFactor ** (power - denominator.length)),
  };
}

/** Minus the largest real part among the roots: positive exactly if the polynomial is stable. */
export function slowestRate(denominator: readonly number[]): number {
  return -polynomialRoots(denominator)[0].real;
}

export const LOG_TIME_STEP = 0.01;

/** A stable kernel's values at times evenly spaced in their logarithm, from its first move until it has died out. */
export function scanKernel({ numerator, denominator }: Kernel): { time: number; value: number }[] {
  const flow = new CompanionFlow(denominator);
  const first = 1e-8 / rootScale(denominator);
  const length = Math.ceil(Math.log(50 / slowestRate(denominator) / first) / LOG_TIME_STEP);
  return Array.from({ length }, (_, index) => {
    const time = first * Math.exp(index * LOG_TIME_STEP);
    return { time, value: dot(numerator, flow.at(time).apply(flow.end, flow.unit)) };
  });
}
