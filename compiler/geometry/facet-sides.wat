;; The kernel of facet-sides.ts, which describes the memory. It takes two vertices at a time.
(module
  (memory (export "memory") 1)

  (func $unionOfLanes (param $lanes v128) (result i64)
    (i64.or
      (i64x2.extract_lane 0 (local.get $lanes))
      (i64x2.extract_lane 1 (local.get $lanes))))

  ;; All addresses are in bytes. The plane's coefficients run from $plane to its constant at $constant.
  (func (export "classify")
    (param $plane i32) (param $constant i32) (param $next i32) (param $end i32) (param $margin f64)
    (local $coefficient i32) (local $heights v128) (local $facets v128)
    (local $inside v128) (local $outside v128)

    (loop $pairs
      (local.set $heights (v128.load64_splat (local.get $constant)))
      (local.set $coefficient (local.get $plane))
      (loop $axes
        (local.set $heights
          (f64x2.add
            (local.get $heights)
            (f64x2.mul (v128.load64_splat (local.get $coefficient)) (v128.load (local.get $next)))))
        (local.set $next (i32.add (local.get $next) (i32.const 16)))
        (local.set $coefficient (i32.add (local.get $coefficient) (i32.const 8)))
        (br_if $axes (i32.lt_u (local.get $coefficient) (local.get $constant))))

      ;; A comparison gives all ones or all zeros, and so picks a vertex's facets without a branch.
      (local.set $facets (v128.load (local.get $next)))
      (local.set $inside
        (v128.or
          (local.get $inside)
          (v128.and
            (local.get $facets)
            (f64x2.lt (local.get $heights) (f64x2.splat (f64.neg (local.get $margin)))))))
      (local.set $outside
        (v128.or
          (local.get $outside)
          (v128.and
            (local.get $facets)
            (f64x2.gt (local.get $heights) (f64x2.splat (local.get $margin))))))
      (local.set $next (i32.add (local.get $next) (i32.const 16)))
      (br_if $pairs (i32.lt_u (local.get $next) (local.get $end))))

    (i64.store (i32.const 0) (call $unionOfLanes (local.get $inside)))
    (i64.store (i32.const 8) (call $unionOfLanes (local.get $outside)))))
