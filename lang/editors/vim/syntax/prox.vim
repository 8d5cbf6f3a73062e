" Syntax of the prox language.
if exists('b:current_syntax')
  finish
endif
scriptencoding utf-8
let s:cpoptions = &cpoptions
set cpoptions&vim

" Where two matches start together, the later one wins.
syntax match proxOperator "\.[*/^]\|[=!<>]=\|[-+*/^<>=:'≤≥−]"
" The dot of 2.*x belongs to the operator.
syntax match proxNumber "\%(\<\d\+\%(\.[*/^]\@!\d*\)\=\|\.\d\+\)\%([eE][-+]\=\d\+\)\="
syntax match proxCall "\<\K\k*\ze\s*("

" A model may give any of these names to a value, so only a call is the library's.
let s:library = split('
      \ abs abs_power align argmax argmin argsort ceil center chol cols complete conv conv2 cos cov cumsum days dct
      \ diag diff dot drop elastic_net entr entries exp eye fill_missing find floor geo_mean geomspace
      \ group_norm hcat hinge huber idct inv inv_pos ismissing kl_div kron lambda_max lambda_min length
      \ linspace load log log10 log1p log2 log_det log_normcdf log_sum_exp logistic matrix_frac max mcp mean
      \ median min mod neg nnz norm norm1 norm2 norm_fro norm_inf norm_nuc observed offdiag onehot ones
      \ pinball pos pos_square power quad_form quad_over_lin quantile rand randn rank rel_entr reshape round
      \ rows scad sigma_max sigmoid sign sin slope solve sort sparse sqrt sqrtm square standardize std sum
      \ sum_largest sum_squares tanh tr_inv trace tv tv_aniso unique vcat vec zeros
      \')
execute 'syntax match proxBuiltin "\<\%(' . join(s:library, '\|') . '\)\ze\s*("'

syntax keyword proxStatement data let param var def import option minimize maximize locally subject to output
syntax keyword proxLoop for in if
syntax keyword proxLogic and or not
syntax keyword proxConstant end inf pi true false
syntax match proxSet "\%(\<in\s\+\)\@20<=\%(psd\|simplex\)\>"
" These are names too, except after a variable.
syntax match proxModifier "\%(\%(\k\|[])]\)\s\+\)\@20<=\%(\<\%(data\|let\|param\|var\|def\|output\|minimize\|maximize\|locally\|to\|for\|in\|if\|and\|or\|not\)\s\+\)\@20<!\%(symmetric\|start\)\>"

syntax match proxEscape +\\["\\]+ contained
syntax region proxString start=+"+ skip=+\\["\\]+ end=+"+ end=+$+ contains=proxEscape
syntax match proxComment "#.*" contains=@Spell

highlight default link proxStatement Statement
highlight default link proxLoop Repeat
highlight default link proxLogic Keyword
highlight default link proxOperator Operator
highlight default link proxNumber Number
highlight default link proxConstant Constant
highlight default link proxSet Type
highlight default link proxModifier StorageClass
highlight default link proxCall Identifier
highlight default link proxBuiltin Function
highlight default link proxString String
highlight default link proxEscape SpecialChar
highlight default link proxComment Comment

let &cpoptions = s:cpoptions
unlet s:cpoptions s:library
let b:current_syntax = 'prox'
