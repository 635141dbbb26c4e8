" Opens a page with a mistake, goes to a definition, and writes what ALE has found to seen.json.
function! s:Await(condition) abort
  let l:start = reltime()
  while !eval(a:condition) && reltimefloat(reltime(l:start)) < 30
    sleep 10m
  endwhile
endfunction

edit public/mistake.scl
call s:Await('!empty(getloclist(0))')
let s:seen = {'mistake': map(getloclist(0), '[v:val.lnum, v:val.col, v:val.type]')}
call search('#year')
ALEGoToDefinition
call s:Await('expand("%:t") !=# "mistake.scl"')
let s:seen.definition = [expand('%:.'), line('.')]
call writefile([json_encode(s:seen)], 'seen.json')
quitall!
