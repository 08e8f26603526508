if exists('b:current_syntax')
  finish
endif
let b:current_syntax = 'norma'

syntax keyword normaKeyword AND ASSUME BEGIN BOUNDARY COMPUTE CONSTANT CUDA DEFINED DISTRIBUTION DOMAIN END EXIT
syntax keyword normaKeyword EXTERNAL FOR FUNCTION INCLUDE INDEX INITIAL INPUT ITERATION MAIN NOT ON OR OUTPUT
syntax keyword normaKeyword PARAMETERS PART PLAIN RESULT VARIABLE WHEN ALL FILE LEFT ORDER RIGHT STR
syntax keyword normaType DOUBLE INTEGER REAL
syntax match normaReduction /\v\c<(sum|mult|max|min)\ze\s*\(\s*\(/
syntax match normaNumber /\v<\d+(\.\d+([EeDd][+-]?\d+)?)?|<[FED]\d+\.\d+/
syntax region normaString start=/'/ end=/'/ oneline
syntax region normaString start=/"/ end=/"/ oneline
syntax match normaDirective /\v^\s*#(if|else|endif)>/
syntax match normaComment "\(!\|//\).*" contains=@Spell
syntax region normaComment start="/\*" end="\*/" contains=@Spell
syntax sync minlines=200

highlight default link normaKeyword Keyword
highlight default link normaType Type
highlight default link normaReduction Function
highlight default link normaNumber Number
highlight default link normaString String
highlight default link normaDirective PreProc
highlight default link normaComment Comment
