;; The two loops that parity spends its time in: arithmetic in GF(2^16) for galois.ts, and MD5 for slice-md5.ts.
;; No range is empty.
(module
  (memory (export "memory") 1)

  ;; For the arithmetic, words are held as planes: in each 32 bytes, 16 low bytes and then 16 high bytes.
  (func (export "toPlanes") (param $at i32) (param $end i32) (local $a v128) (local $b v128)
    (loop $next
      (local.set $a (v128.load (local.get $at)))
      (local.set $b (v128.load offset=16 (local.get $at)))
      (v128.store (local.get $at)
        (i8x16.shuffle 0 2 4 6 8 10 12 14 16 18 20 22 24 26 28 30 (local.get $a) (local.get $b)))
      (v128.store offset=16 (local.get $at)
        (i8x16.shuffle 1 3 5 7 9 11 13 15 17 19 21 23 25 27 29 31 (local.get $a) (local.get $b)))
      (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 32))) (local.get $end)))))

  (func (export "toWords") (param $at i32) (param $end i32) (local $a v128) (local $b v128)
    (loop $next
      (local.set $a (v128.load (local.get $at)))
      (local.set $b (v128.load offset=16 (local.get $at)))
      (v128.store (local.get $at)
        (i8x16.shuffle 0 16 1 17 2 18 3 19 4 20 5 21 6 22 7 23 (local.get $a) (local.get $b)))
      (v128.store offset=16 (local.get $at)
        (i8x16.shuffle 8 24 9 25 10 26 11 27 12 28 13 29 14 30 15 31 (local.get $a) (local.get $b)))
      (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 32))) (local.get $end)))))

  ;; Adds a multiple of the words from $at to $end to those at $to. The first 128 bytes of memory give the factor: for each
  ;; of a word's four nibbles, the low bytes and then the high bytes of its 16 possible products.
  (func (export "addMultiple") (param $to i32) (param $at i32) (param $end i32)
    (local $low0 v128) (local $high0 v128) (local $low1 v128) (local $high1 v128)
    (local $low2 v128) (local $high2 v128) (local $low3 v128) (local $high3 v128)
    (local $mask v128) (local $plane v128) (local $nibble v128) (local $low v128) (local $high v128)
    (local.set $low0 (v128.load (i32.const 0)))
    (local.set $high0 (v128.load (i32.const 16)))
    (local.set $low1 (v128.load (i32.const 32)))
    (local.set $high1 (v128.load (i32.const 48)))
    (local.set $low2 (v128.load (i32.const 64)))
    (local.set $high2 (v128.load (i32.const 80)))
    (local.set $low3 (v128.load (i32.const 96)))
    (local.set $high3 (v128.load (i32.const 112)))
    ;; From memory, since V8 would build a constant anew in each round of the loop.
    (local.set $mask (v128.load (i32.const 128)))
    (loop $next
      (local.set $plane (v128.load (local.get $at)))
      (local.set $nibble (v128.and (local.get $plane) (local.get $mask)))
      (local.set $low (v128.xor (v128.load (local.get $to)) (i8x16.swizzle (local.get $low0) (local.get $nibble))))
      (local.set $high
        (v128.xor (v128.load offset=16 (local.get $to)) (i8x16.swizzle (local.get $high0) (local.get $nibble))))
      (local.set $nibble (v128.and (i16x8.shr_u (local.get $plane) (i32.const 4)) (local.get $mask)))
      (local.set $low (v128.xor (local.get $low) (i8x16.swizzle (local.get $low1) (local.get $nibble))))
      (local.set $high (v128.xor (local.get $high) (i8x16.swizzle (local.get $high1) (local.get $nibble))))
      (local.set $plane (v128.load offset=16 (local.get $at)))
      (local.set $nibble (v128.and (local.get $plane) (local.get $mask)))
      (local.set $low (v128.xor (local.get $low) (i8x16.swizzle (local.get $low2) (local.get $nibble))))
      (local.set $high (v128.xor (local.get $high) (i8x16.swizzle (local.get $high2) (local.get $nibble))))
      (local.set $nibble (v128.and (i16x8.shr_u (local.get $plane) (i32.const 4)) (local.get $mask)))
      (v128.store (local.get $to) (v128.xor (local.get $low) (i8x16.swizzle (local.get $low3) (local.get $nibble))))
      (v128.store offset=16 (local.get $to)
        (v128.xor (local.get $high) (i8x16.swizzle (local.get $high3) (local.get $nibble))))
      (local.set $to (i32.add (local.get $to) (i32.const 32)))
      (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 32))) (local.get $end)))))

  ;; Hashes four padded messages of $length bytes each, which lie end to end. Bytes 192 to 255 hold the four states, word
  ;; by word. From 256 on, each of the 64 steps has its constant, its rotation and the place of its word in the block.
  (func (export "fourMd5s") (param $at i32) (param $length i32)
    (local $a v128) (local $b v128) (local $c v128) (local $d v128) (local $sum v128)
    (local $end i32) (local $step i32) (local $word i32) (local $rotation i32)
    (local.set $end (i32.add (local.get $at) (local.get $length)))
    (loop $block
      (local.set $a (v128.load (i32.const 192)))
      (local.set $b (v128.load (i32.const 208)))
      (local.set $c (v128.load (i32.const 224)))
      (local.set $d (v128.load (i32.const 240)))
      (local.set $step (i32.const 0))
      (loop $next
        (local.set $word (i32.add (local.get $at) (i32.load offset=264 (local.get $step))))
        (local.set $sum (v128.load32_zero (local.get $word)))
        (local.set $sum
          (v128.load32_lane 1 (local.tee $word (i32.add (local.get $word) (local.get $length))) (local.get $sum)))
        (local.set $sum
          (v128.load32_lane 2 (local.tee $word (i32.add (local.get $word) (local.get $length))) (local.get $sum)))
        (local.set $sum (v128.load32_lane 3 (i32.add (local.get $word) (local.get $length)) (local.get $sum)))
        (local.set $sum
          (i32x4.add
            (i32x4.add (i32x4.add (local.get $sum) (v128.load32_splat offset=256 (local.get $step))) (local.get $a))
            (if (result v128) (i32.lt_u (local.get $step) (i32.const 384))
              (then
                (if (result v128) (i32.lt_u (local.get $step) (i32.const 192))
                  (then (v128.bitselect (local.get $c) (local.get $d) (local.get $b)))
                  (else (v128.bitselect (local.get $b) (local.get $c) (local.get $d)))))
              (else
                (if (result v128) (i32.lt_u (local.get $step) (i32.const 576))
                  (then (v128.xor (local.get $b) (v128.xor (local.get $c) (local.get $d))))
                  (else (v128.xor (local.get $c) (v128.or (local.get $b) (v128.not (local.get $d))))))))))
        (local.set $rotation (i32.load offset=260 (local.get $step)))
        (local.set $a (local.get $d))
        (local.set $d (local.get $c))
        (local.set $c (local.get $b))
        (local.set $b
          (i32x4.add
            (local.get $b)
            (v128.or
              (i32x4.shl (local.get $sum) (local.get $rotation))
              (i32x4.shr_u (local.get $sum) (i32.sub (i32.const 32) (local.get $rotation))))))
        (br_if $next (i32.lt_u (local.tee $step (i32.add (local.get $step) (i32.const 12))) (i32.const 768))))
      (v128.store (i32.const 192) (i32x4.add (v128.load (i32.const 192)) (local.get $a)))
      (v128.store (i32.const 208) (i32x4.add (v128.load (i32.const 208)) (local.get $b)))
      (v128.store (i32.const 224) (i32x4.add (v128.load (i32.const 224)) (local.get $c)))
      (v128.store (i32.const 240) (i32x4.add (v128.load (i32.const 240)) (local.get $d)))
      (br_if $block (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 64))) (local.get $end)))))

  (data (i32.const 128) "\0f\0f\0f\0f\0f\0f\0f\0f\0f\0f\0f\0f\0f\0f\0f\0f"))
