;; The inner loop of byte-scan.ts, sixteen bytes at a time. scripts/build.ts assembles it.
;;
;; The bytes it looks for:
;;   0x0a LF   0x0d CR   0x20 space   0x22 "   0x2b +   0x2d -   0x2e .
;;   0x30 0    0x31 1    0x5f _       0x62 b   0x65 e   0x78 x
;; Two idioms: `byte - low < n`, unsigned, tests for the n bytes from `low` on; `byte | 0x20` is a letter's lower case.
(module
  ;; In pages of 64 KiB: a chunk of 1 MiB, and room for the bytes after it.
  (memory (export "memory") 17)
  ;; The results, as `ByteScan` describes them. They add up over the calls of `scan`.
  (global $lines (export "lines") (mut i32) (i32.const 0))
  (global $delimiters (export "delimiters") (mut i32) (i32.const 0))
  (global $breaksInQuotes (export "breaksInQuotes") (mut i32) (i32.const 0))
  (global $oddNumbers (export "oddNumbers") (mut i32) (i32.const 0))
  (global $dotZero (export "dotZero") (mut i32) (i32.const 0))
  (global $emptyAtEnd (export "emptyAtEnd") (mut i32) (i32.const 0x7fffffff))
  ;; The delimiters since the last byte of a value.
  (global $empty (mut i32) (i32.const 0))
  ;; All ones while a quote is open.
  (global $open (mut i32) (i32.const 0))

  ;; Ends a line whose last bytes have these bits. `32 - clz` is the place after the last byte of a value.
  (func $endLine (export "endLine") (param $values i32) (param $delimits i32)
    (local $count i32)
    (local.set $count (i32.add (select (i32.const 0) (global.get $empty) (local.get $values))
      (i32.popcnt (i32.shr_u (local.get $delimits) (i32.sub (i32.const 32) (i32.clz (local.get $values)))))))
    (if (i32.lt_u (local.get $count) (global.get $emptyAtEnd)) (then (global.set $emptyAtEnd (local.get $count))))
    (global.set $empty (i32.const 0)))

  ;; Scans the memory up to $end, rounded up to sixteen. A pattern may reach three bytes further.
  (func (export "scan") (param $end i32) (param $delimiter i32)
    ;; $inside and $feeds have one bit for each of the sixteen bytes: is it inside quotes, is it a line feed.
    (local $at i32) (local $inside i32) (local $feeds i32)
    ;; So have these: is it a quote, a delimiter outside quotes, a byte of a value, before the first line feed.
    (local $quotes i32) (local $delimits i32) (local $values i32) (local $before i32)
    ;; The bytes at each position, and one, two and three after it.
    (local $b0 v128) (local $b1 v128) (local $b2 v128) (local $b3 v128)
    ;; Tests of each byte. A digit in a name tells which of the four it tests: $zero1 is "$b1 is 0".
    (local $isDelimiter v128) (local $zero1 v128) (local $letter2 v128) (local $padding2 v128) (local $odd v128)
    (local $dot v128) (local $dotZeros v128) (local $zero v128) (local $one v128) (local $nine v128) (local $lower v128)
    (local.set $zero (i8x16.splat (i32.const 0x30)))
    (local.set $one (i8x16.splat (i32.const 0x31)))
    (local.set $nine (i8x16.splat (i32.const 9)))
    (local.set $lower (i8x16.splat (i32.const 0x20)))
    (loop $next
      (local.set $b0 (v128.load (local.get $at)))
      (local.set $b1 (v128.load offset=1 (local.get $at)))
      (local.set $b2 (v128.load offset=2 (local.get $at)))
      (local.set $b3 (v128.load offset=3 (local.get $at)))

      ;; A byte is inside quotes when an odd number of them come before it: a running XOR over one bit a byte.
      (local.set $quotes (i8x16.bitmask (i8x16.eq (local.get $b0) (i8x16.splat (i32.const 0x22)))))
      (local.set $inside (local.get $quotes))
      (local.set $inside (i32.xor (local.get $inside) (i32.shl (local.get $inside) (i32.const 1))))
      (local.set $inside (i32.xor (local.get $inside) (i32.shl (local.get $inside) (i32.const 2))))
      (local.set $inside (i32.xor (local.get $inside) (i32.shl (local.get $inside) (i32.const 4))))
      (local.set $inside (i32.xor (local.get $inside) (i32.shl (local.get $inside) (i32.const 8))))
      (local.set $inside (i32.xor (local.get $inside) (global.get $open)))
      ;; The sixteenth bit carries over to the next round.
      (global.set $open (i32.shr_s (i32.shl (local.get $inside) (i32.const 16)) (i32.const 31)))

      ;; Count the delimiters outside quotes and the line feeds, and note any line feed inside quotes.
      (local.set $isDelimiter (i8x16.eq (local.get $b0) (i8x16.splat (local.get $delimiter))))
      (local.set $delimits (i32.and (i8x16.bitmask (local.get $isDelimiter)) (i32.xor (local.get $inside) (i32.const -1))))
      (global.set $delimiters (i32.add (global.get $delimiters) (i32.popcnt (local.get $delimits))))
      (local.set $feeds (i8x16.bitmask (i8x16.eq (local.get $b0) (i8x16.splat (i32.const 0x0a)))))
      (global.set $lines (i32.add (global.get $lines) (i32.popcnt (local.get $feeds))))
      (global.set $breaksInQuotes (i32.or (global.get $breaksInQuotes) (i32.and (local.get $feeds) (local.get $inside))))

      ;; A byte is part of a value unless it is a delimiter, a quote or a line's end. Of three quotes in a row, one is.
      (local.set $values (i32.or
        (i32.xor (i32.const 0xffff) (i32.or (i32.or (local.get $delimits) (local.get $quotes))
          (i32.and (i32.xor (local.get $inside) (i32.const -1))
            (i32.or (local.get $feeds) (i8x16.bitmask (i8x16.eq (local.get $b0) (i8x16.splat (i32.const 0x0d))))))))
        (i32.and (local.get $quotes) (i8x16.bitmask
          (v128.and (i8x16.eq (local.get $b0) (local.get $b1)) (i8x16.eq (local.get $b0) (local.get $b2)))))))
      ;; At each line feed, note how many empty fields came before it, and go on with the bytes after it.
      (block $ended (loop $line
        (br_if $ended (i32.eqz (local.get $feeds)))
        (local.set $before (i32.xor (local.get $feeds) (i32.sub (local.get $feeds) (i32.const 1))))
        (call $endLine (i32.and (local.get $values) (local.get $before)) (i32.and (local.get $delimits) (local.get $before)))
        (local.set $before (i32.xor (local.get $before) (i32.const -1)))
        (local.set $feeds (i32.and (local.get $feeds) (local.get $before)))
        (local.set $values (i32.and (local.get $values) (local.get $before)))
        (local.set $delimits (i32.and (local.get $delimits) (local.get $before)))
        (br $line)))
      (global.set $empty (i32.add (select (i32.const 0) (global.get $empty) (local.get $values))
        (i32.popcnt (i32.shr_u (local.get $delimits) (i32.sub (i32.const 32) (i32.clz (local.get $values)))))))

      ;; A fraction: a dot, then 1-9, or 0 and 1-9, or 00 and any digit.
      (local.set $zero1 (i8x16.eq (local.get $b1) (local.get $zero)))
      (local.set $dot (i8x16.eq (local.get $b0) (i8x16.splat (i32.const 0x2e))))
      (local.set $dotZeros (v128.or (local.get $dotZeros) (v128.and (local.get $dot) (local.get $zero1))))
      (local.set $odd (v128.or (local.get $odd)
        (v128.and (local.get $dot)
          (v128.or (i8x16.lt_u (i8x16.sub (local.get $b1) (local.get $one)) (local.get $nine))
            (v128.and (local.get $zero1)
              (v128.or (i8x16.lt_u (i8x16.sub (local.get $b2) (local.get $one)) (local.get $nine))
                (v128.and (i8x16.eq (local.get $b2) (local.get $zero))
                  (i8x16.le_u (i8x16.sub (local.get $b3) (local.get $zero)) (local.get $nine)))))))))

      ;; Padding two bytes on: white space that ends neither the field nor the line.
      (local.set $padding2 (v128.andnot (i8x16.le_u (local.get $b2) (local.get $lower))
        (v128.or (i8x16.eq (local.get $b2) (i8x16.splat (local.get $delimiter)))
          (v128.or (i8x16.eq (local.get $b2) (i8x16.splat (i32.const 0x0a)))
            (i8x16.eq (local.get $b2) (i8x16.splat (i32.const 0x0d)))))))

      ;; A digit or a dot (the 12 bytes from . to 9), then _ or an exponent that is negative or missing.
      (local.set $odd (v128.or (local.get $odd)
        (v128.and (i8x16.lt_u (i8x16.sub (local.get $b0) (i8x16.splat (i32.const 0x2e))) (i8x16.splat (i32.const 12)))
          (v128.or (i8x16.eq (local.get $b1) (i8x16.splat (i32.const 0x5f)))
            (v128.and (i8x16.eq (v128.or (local.get $b1) (local.get $lower)) (i8x16.splat (i32.const 0x65)))
              (v128.or (local.get $padding2) (i8x16.eq (local.get $b2) (i8x16.splat (i32.const 0x2d)))))))))

      ;; A sign with only padding after it, which DuckDB reads as 0.
      (local.set $odd (v128.or (local.get $odd)
        (v128.and (local.get $padding2)
          (v128.or (i8x16.eq (local.get $b1) (i8x16.splat (i32.const 0x2d)))
            (i8x16.eq (local.get $b1) (i8x16.splat (i32.const 0x2b)))))))

      ;; 0x or 0b at the start of a value, and a digit or letter after it.
      (local.set $letter2 (v128.or (local.get $b2) (local.get $lower)))
      (local.set $odd (v128.or (local.get $odd)
        (v128.and
          (v128.and (v128.or (local.get $isDelimiter) (i8x16.lt_u (local.get $b0) (local.get $zero))) (local.get $zero1))
          (v128.and (i8x16.ge_u (local.get $b3) (local.get $zero))
            (v128.or (i8x16.eq (local.get $letter2) (i8x16.splat (i32.const 0x78)))
              (i8x16.eq (local.get $letter2) (i8x16.splat (i32.const 0x62))))))))

      (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $end))))
    (global.set $dotZero (i32.or (global.get $dotZero) (v128.any_true (local.get $dotZeros))))
    (global.set $oddNumbers (i32.or (global.get $oddNumbers) (v128.any_true (local.get $odd))))))
