;; The SIMD engine of `strings`. The build assembles it; kernel.ts lays out its memory and calls it.
;;
;; A window of input lies at address 0, followed by padding that is no character in any encoding. Three passes, each
;; over data that is still in the cache, keep the branches that depend on the input out of the per-byte loops:
;;
;;   mark      one bit for each byte that belongs to a character. In no encoding can two characters overlap,
;;             so a string is simply a run of ones.
;;   collect   turns the runs that are long enough into (start, end, form) triples
;;   print     copies them to the output, each between its heading and the separator
;;
;; Copies move 16 bytes at a time, so every area has slack after it. V8 inlines no calls here, hence the repetition.
(module
  (import "host" "memory" (memory 1))
  (import "host" "bitmap" (global $bitmap i32))
  (import "host" "changes" (global $changes i32))
  (import "host" "edges" (global $edges i32))
  (import "host" "output" (global $output i32))
  ;; `print` stops after the string that takes the output past this address.
  (import "host" "outputFull" (global $outputFull i32))
  (import "host" "label" (global $label i32))
  (import "host" "separator" (global $separator i32))
  (import "host" "separatorSize" (global $separatorSize i32))
  ;; How many codes from the tab on are text: 1, or 5 for all white space.
  (import "host" "spaces" (global $spaces i32))
  (import "host" "bigEndian" (global $bigEndian i32))
  ;; 8, 10 or 16, or 0 for no offsets.
  (import "host" "radix" (global $radix i32))
  ;; How UTF-8 is shown: 0 as it is, 1 in hexadecimal, 2 as an escape, 3 as an escape in colour.
  (import "host" "style" (global $style i32))

  ;; Where the output of the last `print` ends.
  (global $outputEnd (export "outputEnd") (mut i32) (i32.const 0))

  ;; SIMD compares bytes as signed, so each range is first moved to one end of the signed range. Adding 1 puts
  ;; 0x20..0x7e at the top, and adding 119 puts the tab at the bottom. It marks a word more than `$findChanges` needs
  ;; to reach the end, as that takes two at a time.
  (func (export "markBytes") (param $at i32) (param $end i32) (param $eightBit i32)
    (local $bits i32) (local $x v128)
    (local $one v128) (local $blank v128) (local $toTab v128) (local $pastSpaces v128) (local $high v128)
    (local.set $bits (global.get $bitmap))
    (local.set $end (i32.add (local.get $end) (i32.const 64)))
    (local.set $one (i8x16.splat (i32.const 1)))
    (local.set $blank (i8x16.splat (i32.const 0x20)))
    (local.set $toTab (i8x16.splat (i32.const 119)))
    (local.set $pastSpaces (i8x16.splat (i32.add (i32.const 128) (global.get $spaces))))
    (local.set $high (i8x16.splat (i32.shl (local.get $eightBit) (i32.const 7))))
    (loop $block
      (local.set $x (v128.load (local.get $at)))
      (i32.store16 (local.get $bits) (i8x16.bitmask (v128.or (v128.and (local.get $x) (local.get $high)) (v128.or
        (i8x16.gt_s (i8x16.add (local.get $x) (local.get $one)) (local.get $blank))
        (i8x16.gt_s (local.get $pastSpaces) (i8x16.add (local.get $x) (local.get $toTab)))))))
      (local.set $x (v128.load offset=16 (local.get $at)))
      (i32.store16 offset=2 (local.get $bits) (i8x16.bitmask (v128.or (v128.and (local.get $x) (local.get $high)) (v128.or
        (i8x16.gt_s (i8x16.add (local.get $x) (local.get $one)) (local.get $blank))
        (i8x16.gt_s (local.get $pastSpaces) (i8x16.add (local.get $x) (local.get $toTab)))))))
      (local.set $x (v128.load offset=32 (local.get $at)))
      (i32.store16 offset=4 (local.get $bits) (i8x16.bitmask (v128.or (v128.and (local.get $x) (local.get $high)) (v128.or
        (i8x16.gt_s (i8x16.add (local.get $x) (local.get $one)) (local.get $blank))
        (i8x16.gt_s (local.get $pastSpaces) (i8x16.add (local.get $x) (local.get $toTab)))))))
      (local.set $x (v128.load offset=48 (local.get $at)))
      (i32.store16 offset=6 (local.get $bits) (i8x16.bitmask (v128.or (v128.and (local.get $x) (local.get $high)) (v128.or
        (i8x16.gt_s (i8x16.add (local.get $x) (local.get $one)) (local.get $blank))
        (i8x16.gt_s (local.get $pastSpaces) (i8x16.add (local.get $x) (local.get $toTab)))))))
      (local.set $bits (i32.add (local.get $bits) (i32.const 8)))
      (br_if $block (i32.le_u (local.tee $at (i32.add (local.get $at) (i32.const 64))) (local.get $end)))))

  ;; A wide character is a 7-bit one and `width - 1` zero bytes, at any alignment. This turns the marks that
  ;; `markBytes` made for the place of the 7-bit one into marks of whole characters. `$zeros` is the first zero's place.
  (func (export "markWide") (param $zeros i32) (param $end i32) (param $width i32)
    (local $bits i32) (local $starts i64) (local $cover i64) (local $spread i64)
    (local $a v128) (local $b v128) (local $zero v128)
    (local.set $bits (global.get $bitmap))
    (local.set $spread (i64.extend_i32_u (i32.sub (i32.shl (i32.const 1) (local.get $width)) (i32.const 1))))
    (loop $block
      (local.set $a (v128.load (local.get $zeros)))
      (local.set $b (v128.load offset=16 (local.get $zeros)))
      (if (i32.eq (local.get $width) (i32.const 4))
        (then
          (local.set $a (v128.or (local.get $a)
            (v128.or (v128.load offset=1 (local.get $zeros)) (v128.load offset=2 (local.get $zeros)))))
          (local.set $b (v128.or (local.get $b)
            (v128.or (v128.load offset=17 (local.get $zeros)) (v128.load offset=18 (local.get $zeros)))))))
      (local.set $starts (i64.extend_i32_u (i32.and (i32.load (local.get $bits)) (i32.or
        (i8x16.bitmask (i8x16.eq (local.get $a) (local.get $zero)))
        (i32.shl (i8x16.bitmask (i8x16.eq (local.get $b) (local.get $zero))) (i32.const 16))))))
      ;; The product spreads the bit of a character's first byte over all its bytes. What spills is carried.
      (local.set $cover (i64.or (i64.shr_u (local.get $cover) (i64.const 32)) (i64.mul (local.get $starts) (local.get $spread))))
      (i64.store32 (local.get $bits) (local.get $cover))
      (local.set $bits (i32.add (local.get $bits) (i32.const 4)))
      (br_if $block (i32.le_u (local.tee $zeros (i32.add (local.get $zeros) (i32.const 32))) (local.get $end)))))

  ;; Adds multi-byte characters to the marks of `markBytes`. As in GNU strings, only the shape of a sequence counts.
  (func (export "markUtf8") (param $at i32) (param $end i32)
    (local $bits i32) (local $cover i32) (local $x v128) (local $firstLead v128)
    (local $tails i32) (local $lead i32) (local $three i32) (local $four i32)
    (local.set $bits (global.get $bitmap))
    (local.set $firstLead (i8x16.splat (i32.const 0xc0)))
    (loop $block
      (local.set $x (v128.load (local.get $at)))
      ;; The bytes 10xxxxxx among these 16 and the next 3.
      (local.set $tails (i32.or
        (i8x16.bitmask (i8x16.gt_s (local.get $firstLead) (local.get $x)))
        (i32.shl (i8x16.bitmask (i8x16.gt_s (local.get $firstLead) (v128.load offset=3 (local.get $at)))) (i32.const 3))))
      (local.set $lead (i32.and
        (i32.and (i8x16.bitmask (local.get $x)) (i32.xor (local.get $tails) (i32.const -1)))
        (i32.shr_u (local.get $tails) (i32.const 1))))
      ;; Bit 5 of a lead byte asks for a third byte, and bit 4 then for a fourth. A lead that lacks one is struck out.
      (local.set $three (i8x16.bitmask (i16x8.shl (local.get $x) (i32.const 2))))
      (local.set $four (i32.and (local.get $three) (i8x16.bitmask (i16x8.shl (local.get $x) (i32.const 3)))))
      (local.set $tails (i32.xor (local.get $tails) (i32.const -1)))
      (local.set $lead (i32.and (local.get $lead) (i32.xor (i32.const -1) (i32.or
        (i32.and (local.get $three) (i32.shr_u (local.get $tails) (i32.const 2)))
        (i32.and (local.get $four) (i32.shr_u (local.get $tails) (i32.const 3)))))))
      (local.set $cover (i32.or
        (i32.or (i32.shr_u (local.get $cover) (i32.const 16)) (i32.mul (local.get $lead) (i32.const 3)))
        (i32.or
          (i32.shl (i32.and (local.get $lead) (local.get $three)) (i32.const 2))
          (i32.shl (i32.and (local.get $lead) (local.get $four)) (i32.const 3)))))
      (i32.store16 (local.get $bits) (i32.or (i32.load16_u (local.get $bits)) (local.get $cover)))
      (local.set $bits (i32.add (local.get $bits) (i32.const 2)))
      (br_if $block (i32.le_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $end)))))

  ;; Lists each 64-bit word of the bitmap in which the marks turn on or off, as (flips, address) in 16 bytes, and
  ;; returns the end of that list. Most runs in a binary are shorter than four bytes, and `$erode` drops those without
  ;; a branch: a mark then counts only if the three before it are set. The word before the bitmap is zero.
  (func $findChanges (param $at i32) (param $end i32) (param $erode i32) (result i32)
    (local $bits i32) (local $change i32) (local $low i64) (local $high i64)
    (local $now v128) (local $before v128) (local $back1 v128) (local $flips v128)
    (local.set $bits (i32.sub (global.get $bitmap) (i32.const 8)))
    (local.set $change (global.get $changes))
    (loop $words
      (local.set $before (v128.load (local.get $bits)))
      (local.set $now (v128.load offset=8 (local.get $bits)))
      (local.set $back1 (v128.or (i64x2.shl (local.get $now) (i32.const 1)) (i64x2.shr_u (local.get $before) (i32.const 63))))
      (local.set $flips
        (if (result v128) (local.get $erode)
          (then (v128.and
            (v128.and
              (local.get $back1)
              (v128.or (i64x2.shl (local.get $now) (i32.const 2)) (i64x2.shr_u (local.get $before) (i32.const 62))))
            (v128.and
              (v128.or (i64x2.shl (local.get $now) (i32.const 3)) (i64x2.shr_u (local.get $before) (i32.const 61)))
              (v128.xor
                (local.get $now)
                (v128.or (i64x2.shl (local.get $now) (i32.const 4)) (i64x2.shr_u (local.get $before) (i32.const 60)))))))
          (else (v128.xor (local.get $now) (local.get $back1)))))
      (i64.store (local.get $change) (local.tee $low (i64x2.extract_lane 0 (local.get $flips))))
      (i32.store offset=8 (local.get $change) (local.get $at))
      (local.set $change (i32.add (local.get $change) (i32.shl (i64.ne (local.get $low) (i64.const 0)) (i32.const 4))))
      (i64.store (local.get $change) (local.tee $high (i64x2.extract_lane 1 (local.get $flips))))
      (i32.store offset=8 (local.get $change) (i32.add (local.get $at) (i32.const 64)))
      (local.set $change (i32.add (local.get $change) (i32.shl (i64.ne (local.get $high) (i64.const 0)) (i32.const 4))))
      (local.set $bits (i32.add (local.get $bits) (i32.const 16)))
      (br_if $words (i32.le_u (local.tee $at (i32.add (local.get $at) (i32.const 128))) (local.get $end))))
    (local.get $change))

  ;; Lists the address of each flip, and returns the end of that list. Starts and ends take turns in it.
  (func $findEdges (param $changesEnd i32) (result i32)
    (local $change i32) (local $at i32) (local $edge i32) (local $next i32) (local $flips i64)
    (local.set $change (global.get $changes))
    (local.set $edge (global.get $edges))
    (if (i32.eq (local.get $change) (local.get $changesEnd)) (then (return (local.get $edge))))
    (loop $word
      (local.set $flips (i64.load (local.get $change)))
      (local.set $at (i32.load offset=8 (local.get $change)))
      (local.set $next (i32.add (local.get $edge) (i32.shl (i32.wrap_i64 (i64.popcnt (local.get $flips))) (i32.const 2))))
      ;; Four edges are stored whether or not they exist, which is cheaper than a branch that cannot be predicted.
      (loop $four
        (i32.store (local.get $edge) (i32.add (local.get $at) (i32.wrap_i64 (i64.ctz (local.get $flips)))))
        (local.set $flips (i64.and (local.get $flips) (i64.sub (local.get $flips) (i64.const 1))))
        (i32.store offset=4 (local.get $edge) (i32.add (local.get $at) (i32.wrap_i64 (i64.ctz (local.get $flips)))))
        (local.set $flips (i64.and (local.get $flips) (i64.sub (local.get $flips) (i64.const 1))))
        (i32.store offset=8 (local.get $edge) (i32.add (local.get $at) (i32.wrap_i64 (i64.ctz (local.get $flips)))))
        (local.set $flips (i64.and (local.get $flips) (i64.sub (local.get $flips) (i64.const 1))))
        (i32.store offset=12 (local.get $edge) (i32.add (local.get $at) (i32.wrap_i64 (i64.ctz (local.get $flips)))))
        (local.set $flips (i64.and (local.get $flips) (i64.sub (local.get $flips) (i64.const 1))))
        (br_if $four (i32.lt_u (local.tee $edge (i32.add (local.get $edge) (i32.const 16))) (local.get $next))))
      (local.set $edge (local.get $next))
      (br_if $word (i32.lt_u (local.tee $change (i32.add (local.get $change) (i32.const 16))) (local.get $changesEnd))))
    (local.get $edge))

  (func $hasCharacters (param $at i32) (param $end i32) (param $wanted i32) (result i32)
    (loop $byte
      (local.set $wanted (i32.sub (local.get $wanted) (i32.ge_s (i32.load8_s (local.get $at)) (i32.const -64))))
      (if (i32.eqz (local.get $wanted)) (then (return (i32.const 1))))
      (br_if $byte (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (local.get $end))))
    (i32.const 0))

  ;; Stores the marked runs of at least `$least` characters at `$run`, and returns the end of that list.
  ;; A form is the bytes in a character, or 0 for UTF-8.
  (func (export "collect") (param $at i32) (param $end i32) (param $form i32) (param $least i32) (param $run i32) (result i32)
    (local $size i32) (local $erode i32) (local $edge i32) (local $edgesEnd i32) (local $wanted i32)
    (local.set $size (i32.mul (local.get $least) (select (local.get $form) (i32.const 1) (local.get $form))))
    (local.set $erode (i32.ge_u (local.get $size) (i32.const 4)))
    (local.set $edgesEnd (call $findEdges (call $findChanges (local.get $at) (local.get $end) (local.get $erode))))
    (local.set $edge (global.get $edges))
    (block $done
      (loop $pair
        (br_if $done (i32.ge_u (local.get $edge) (local.get $edgesEnd)))
        (local.set $at (i32.sub (i32.load (local.get $edge)) (i32.mul (local.get $erode) (i32.const 3))))
        (local.set $end (i32.load offset=4 (local.get $edge)))
        (i32.store (local.get $run) (local.get $at))
        (i32.store offset=4 (local.get $run) (local.get $end))
        (i32.store offset=8 (local.get $run) (local.get $form))
        (local.set $wanted (i32.ge_u (i32.sub (local.get $end) (local.get $at)) (local.get $size)))
        (if (i32.eqz (local.get $form))
          (then (local.set $wanted (call $hasCharacters (local.get $at) (local.get $end) (local.get $least)))))
        (local.set $run (i32.add (local.get $run) (i32.mul (local.get $wanted) (i32.const 12))))
        (local.set $edge (i32.add (local.get $edge) (i32.const 8)))
        (br $pair)))
    (local.get $run))

  ;; Each of the functions that follow writes at `$out` and returns where it stopped.

  (func $copy (param $out i32) (param $from i32) (param $size i32) (result i32)
    (local $done i32)
    (loop $block
      (v128.store (i32.add (local.get $out) (local.get $done)) (v128.load (i32.add (local.get $from) (local.get $done))))
      (br_if $block (i32.lt_u (local.tee $done (i32.add (local.get $done) (i32.const 16))) (local.get $size))))
    (i32.add (local.get $out) (local.get $size)))

  ;; The last `$count` hexadecimal digits of a value, up to 16.
  (func $hex (param $out i32) (param $value i64) (param $count i32) (result i32)
    (local $bytes v128)
    (local.set $bytes (i64x2.splat
      (i64.shl (local.get $value) (i64.extend_i32_u (i32.sub (i32.const 64) (i32.shl (local.get $count) (i32.const 2)))))))
    (v128.store (local.get $out) (i8x16.swizzle
      (v128.const i8x16 48 49 50 51 52 53 54 55 56 57 97 98 99 100 101 102)
      (v128.and (v128.const i64x2 0x0f0f0f0f0f0f0f0f 0x0f0f0f0f0f0f0f0f)
        (i8x16.shuffle 7 23 6 22 5 21 4 20 3 19 2 18 1 17 0 16 (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $bytes)))))
    (i32.add (local.get $out) (local.get $count)))

  ;; An offset, right-aligned in at least seven columns, and a space.
  (func $offset (param $out i32) (param $value i64) (result i32)
    (local $bits i32) (local $count i32) (local $end i32) (local $power i64) (local $rest i64)
    (local.set $bits (i32.sub (i32.const 64) (i32.wrap_i64 (i64.clz (i64.or (local.get $value) (i64.const 1))))))
    (i64.store (local.get $out) (i64.const 0x2020202020202020))
    (if (i32.eq (global.get $radix) (i32.const 16))
      (then
        (local.set $count (i32.shr_u (i32.add (local.get $bits) (i32.const 3)) (i32.const 2)))
        (if (i32.lt_u (local.get $count) (i32.const 7))
          (then (local.set $out (i32.add (local.get $out) (i32.sub (i32.const 7) (local.get $count))))))
        (local.set $end (call $hex (local.get $out) (local.get $value) (local.get $count))))
      (else
        (local.set $end (i32.add (local.get $out) (i32.const 7)))
        (local.set $power (select (i64.const 0x200000) (i64.const 10000000) (i32.eq (global.get $radix) (i32.const 8))))
        (loop $widen
          (if (i64.ge_u (local.get $value) (local.get $power))
            (then
              (local.set $power (i64.mul (local.get $power) (i64.extend_i32_u (global.get $radix))))
              (local.set $end (i32.add (local.get $end) (i32.const 1)))
              (br $widen))))
        (local.set $out (local.get $end))
        (loop $digit
          (local.set $rest
            (if (result i64) (i32.eq (global.get $radix) (i32.const 8))
              (then (i64.shr_u (local.get $value) (i64.const 3)))
              (else
                ;; Under 2^32 a multiplication divides by ten exactly, and is much quicker.
                (if (result i64) (i64.lt_u (local.get $value) (i64.const 0x100000000))
                  (then (i64.shr_u (i64.mul (local.get $value) (i64.const 0xcccccccd)) (i64.const 35)))
                  (else (i64.div_u (local.get $value) (i64.const 10)))))))
          (i64.store8 (local.tee $out (i32.sub (local.get $out) (i32.const 1))) (i64.add (i64.const 48)
            (i64.sub (local.get $value) (i64.mul (local.get $rest) (i64.extend_i32_u (global.get $radix))))))
          (br_if $digit (i64.ne (local.tee $value (local.get $rest)) (i64.const 0))))))
    (i32.store8 (local.get $end) (i32.const 0x20))
    (i32.add (local.get $end) (i32.const 1)))

  (func $narrow (param $out i32) (param $at i32) (param $end i32) (param $width i32) (result i32)
    (local.set $at (i32.add (local.get $at) (i32.mul (global.get $bigEndian) (i32.sub (local.get $width) (i32.const 1)))))
    (loop $character
      (i32.store8 (local.get $out) (i32.load8_u (local.get $at)))
      (local.set $out (i32.add (local.get $out) (i32.const 1)))
      (br_if $character (i32.lt_u (local.tee $at (i32.add (local.get $at) (local.get $width))) (local.get $end))))
    (local.get $out))

  ;; One multi-byte character of `$size` bytes, in the chosen style.
  (func $escape (param $out i32) (param $at i32) (param $size i32) (result i32)
    (local $index i32) (local $byte i64) (local $bytes i64) (local $code i64) (local $long i32)
    (loop $next
      (local.set $byte (i64.load8_u (i32.add (local.get $at) (local.get $index))))
      (local.set $bytes (i64.or (i64.shl (local.get $bytes) (i64.const 8)) (local.get $byte)))
      (local.set $code (i64.or (i64.shl (local.get $code) (i64.const 6)) (i64.and (local.get $byte) (i64.extend_i32_u
        (select (i32.const 0x3f) (i32.shr_u (i32.const 0x7f) (local.get $size)) (local.get $index))))))
      (br_if $next (i32.lt_u (local.tee $index (i32.add (local.get $index) (i32.const 1))) (local.get $size))))
    (if (i32.eq (global.get $style) (i32.const 1))
      (then
        (i32.store (local.get $out) (i32.const 0x78303c)) ;; <0x
        (local.set $out
          (call $hex (i32.add (local.get $out) (i32.const 3)) (local.get $bytes) (i32.shl (local.get $size) (i32.const 1))))
        (i32.store8 (local.get $out) (i32.const 0x3e)) ;; >
        (return (i32.add (local.get $out) (i32.const 1)))))
    (if (i32.eq (global.get $style) (i32.const 3))
      (then
        (i64.store (local.get $out) (i64.const 0x6d37343b31335b1b)) ;; ESC [31;47m
        (local.set $out (i32.add (local.get $out) (i32.const 8)))))
    (local.set $long (i32.eq (local.get $size) (i32.const 4)))
    (i32.store16 (local.get $out) (select (i32.const 0x555c) (i32.const 0x755c) (local.get $long))) ;; \U or \u
    (local.set $out
      (call $hex (i32.add (local.get $out) (i32.const 2)) (local.get $code) (i32.shl (i32.const 4) (local.get $long))))
    (i32.store (local.get $out) (i32.const 0x6d305b1b)) ;; ESC [0m
    (i32.add (local.get $out) (select (i32.const 4) (i32.const 0) (i32.eq (global.get $style) (i32.const 3)))))

  (func $utf8 (param $out i32) (param $at i32) (param $end i32) (result i32)
    (local $block v128) (local $size i32) (local $lead i32)
    (loop $next
      (v128.store (local.get $out) (local.tee $block (v128.load (local.get $at))))
      (local.set $size (i32.ctz (i32.or (i8x16.bitmask (local.get $block)) (i32.const 0x10000))))
      (if (i32.ge_u (i32.add (local.get $at) (local.get $size)) (local.get $end))
        (then (return (i32.add (local.get $out) (i32.sub (local.get $end) (local.get $at))))))
      (if (local.get $size)
        (then (local.set $out (i32.add (local.get $out) (local.get $size))))
        (else
          (local.set $lead (i32.load8_u (local.get $at)))
          (local.set $size (i32.add (i32.const 2)
            (i32.add (i32.ge_u (local.get $lead) (i32.const 0xe0)) (i32.ge_u (local.get $lead) (i32.const 0xf0)))))
          (local.set $out (call $escape (local.get $out) (local.get $at) (local.get $size)))))
      (local.set $at (i32.add (local.get $at) (local.get $size)))
      (br $next))
    (unreachable))

  ;; Prints runs from `$run` until `$runsEnd` or until the output is full, and returns the first that is left.
  ;; The run at `$headless` continues a string, and the one at `$tailless` is continued. `$base` is the window's offset.
  (func (export "print")
    (param $run i32) (param $runsEnd i32) (param $headless i32) (param $tailless i32) (param $base f64) (param $labelSize i32)
    (result i32)
    (local $out i32) (local $at i32) (local $end i32) (local $form i32) (local $next i32) (local $origin i64)
    (local.set $out (global.get $output))
    (local.set $origin (i64.trunc_f64_s (local.get $base)))
    (loop $string
      (local.set $at (i32.load (local.get $run)))
      (local.set $end (i32.load offset=4 (local.get $run)))
      (local.set $form (i32.load offset=8 (local.get $run)))
      (if (i32.ne (local.get $run) (local.get $headless))
        (then
          (if (local.get $labelSize)
            (then (local.set $out (call $copy (local.get $out) (global.get $label) (local.get $labelSize)))))
          (if (global.get $radix)
            (then (local.set $out
              (call $offset (local.get $out) (i64.add (local.get $origin) (i64.extend_i32_u (local.get $at)))))))))
      (block $copied
        (if (i32.ne (local.get $form) (i32.const 1))
          (then
            (if (local.get $form)
              (then
                (local.set $out (call $narrow (local.get $out) (local.get $at) (local.get $end) (local.get $form)))
                (br $copied)))
            (if (global.get $style)
              (then
                (local.set $out (call $utf8 (local.get $out) (local.get $at) (local.get $end)))
                (br $copied)))))
        (local.set $next (i32.add (local.get $out) (i32.sub (local.get $end) (local.get $at))))
        (loop $block
          (v128.store (local.get $out) (v128.load (local.get $at)))
          (v128.store offset=16 (local.get $out) (v128.load offset=16 (local.get $at)))
          (local.set $at (i32.add (local.get $at) (i32.const 32)))
          (br_if $block (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 32))) (local.get $next))))
        (local.set $out (local.get $next)))
      (if (i32.ne (local.get $run) (local.get $tailless))
        (then
          (if (i32.eq (global.get $separatorSize) (i32.const 1))
            (then (i32.store8 (local.get $out) (i32.load8_u (global.get $separator))))
            (else (drop (call $copy (local.get $out) (global.get $separator) (global.get $separatorSize)))))
          (local.set $out (i32.add (local.get $out) (global.get $separatorSize)))))
      (local.set $run (i32.add (local.get $run) (i32.const 12)))
      (br_if $string (i32.and
        (i32.lt_u (local.get $run) (local.get $runsEnd))
        (i32.lt_u (local.get $out) (global.get $outputFull)))))
    (global.set $outputEnd (local.get $out))
    (local.get $run)))
