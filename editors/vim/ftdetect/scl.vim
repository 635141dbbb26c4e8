" The file types of SCL: scl, scltemplate, and sclcompanion for Eval, WCL, STePL and SHIL.

" Whether a folder above the file has an scl.toml and, with a:step, leads to the file through a folder of that name.
function! s:InSite(file, step) abort
  let l:path = fnamemodify(a:file, ':p')
  while l:path !=# fnamemodify(l:path, ':h')
    let [l:path, l:name] = [fnamemodify(l:path, ':h'), fnamemodify(l:path, ':t')]
    if (empty(a:step) || l:name ==# a:step) && filereadable(l:path . '/scl.toml')
      return 1
    endif
  endwhile
  return 0
endfunction

autocmd BufNewFile,BufRead *.scl setlocal filetype=scl
autocmd BufNewFile,BufRead *.eval,*.sb,*.wcl,*.stepl setfiletype sclcompanion

" Outside a site, .sl is S-Lang, and a templates/ folder is some other project's.
autocmd BufNewFile,BufRead *.sl if s:InSite(expand('<afile>'), '') | setlocal filetype=sclcompanion | endif
autocmd BufNewFile,BufRead */templates/*.{html,htm,shtml,xhtml,top,bot,xml,rss,atom,txt}
      \ if s:InSite(expand('<afile>'), 'templates') | setlocal filetype=scltemplate | endif
