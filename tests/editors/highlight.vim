" Opens each file that files.json lists, and writes to groups.json its file type, the syntax group of each
" character, and its settings for comments and indenting.
let s:results = []
for s:file in json_decode(join(readfile('files.json')))
  execute 'edit' fnameescape(s:file)
  let s:groups = []
  for s:line in range(1, line('$'))
    for s:character in range(strchars(getline(s:line)))
      call add(s:groups, synIDattr(synID(s:line, byteidx(getline(s:line), s:character) + 1, 1), 'name'))
    endfor
  endfor
  call add(s:results, [&filetype, s:groups, &commentstring, &indentexpr])
endfor
call writefile([json_encode({'files': s:results, 'error': v:errmsg})], 'groups.json')
quitall!
