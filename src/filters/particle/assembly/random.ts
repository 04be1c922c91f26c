// Counter-based draws: each lane hashes its own counter, so that no particle's draws depend on its neighbours'.
import { log, sin } from "./math";

const GOLDEN_RATIO_BITS = 0x9e3779b9;

/** Wellons's "lowbias32" integer hash. */
export function hash(counters: v128): v128 {
  let bits = v128.xor(counters, i32x4.shr_u(counters, 16));
  bits = i32x4.mul(bits, i32x4.splat(0x7feb352d));
  bits = v128.xor(bits, i32x4.shr_u(bits, 15));
  bits = i32x4.mul(bits, i32x4.splat(0x846ca68b));
  return v128.xor(bits, i32x4.shr_u(bits, 16));
}

export function advance(counters: v128): v128 {
  return i32x4.add(counters, i32x4.splat(GOLDEN_RATIO_BITS));
}

/** An odd multiple of 2^-24, so strictly between 0 and 1. */
export function uniform(counters: v128): v128 {
  const odd = v128.or(i32x4.shr_u(hash(counters), 8), i32x4.splat(1));
  return f32x4.mul(f32x4.convert_i32x4_s(odd), f32x4.splat(1.0 / 16777216));
}

/** Box and Muller's method, which has no rejection to send the lanes apart. It uses two successive counters. */
export function normal(counters: v128): v128 {
  const radius = f32x4.sqrt(f32x4.mul(log(uniform(counters)), f32x4.splat(-2)));
  const angle = f32x4.mul(f32x4.sub(uniform(advance(counters)), f32x4.splat(0.5)), f32x4.splat(Mathf.PI));
  return f32x4.mul(radius, sin(angle));
}
