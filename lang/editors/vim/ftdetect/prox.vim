autocmd BufNewFile,BufRead *.prox setfiletype prox
