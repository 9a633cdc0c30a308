% Writes the files in this folder. They were made with GNU Octave 7.3: octave-cli make.m
save_header_format_string("# Created by Octave");
split_long_rows(true);
[k, s, t] = ndgrid(0:2, 0:1, 0:23);
phases = mod(k .* t .* t + s .* floor(t / 3) + floor(t .* t .* t / 7), 4);
cube = [1 1i -1 -1i](phases + 1);
table = reshape(permute(cube, [2 1 3]), 6, 24);
signs = 1 - 2 * (real(table) + imag(table) < 0);

bits = signs < 0;
bytes = int8(signs);
singles = single(0.3 * signs + 0.1);
sparse_signs = sparse(signs);
pages = permute(cube, [2 3 1]);
for code = 1:3
  code_cells{code} = squeeze(cube(code, :, :));
  for sequence = 1:2
    grid{code, sequence} = squeeze(cube(code, sequence, :));
    nested{code}{sequence} = grid{code, sequence}.';
  end
  users(code).chips = code_cells{code};
end
results.inner.phases = phases;
results.inner.q = 4;
results.note = "a remark";
a = signs(1, :)';
b = signs(2, :);
names = {"cube", "table", "signs", "bits", "bytes", "singles", "sparse_signs", "pages", ...
         "code_cells", "grid", "nested", "users", "results", "a", "b"};
save("-text", "all.txt", names{:});
save("-hdf5", "all.h5", names{:});
save("-v7", "all_v7.mat", names{:});

words = ["abc"; "def"];
labels = {"first", "second"};
nothing = [];
count = 6;
clutter = {"words", "labels", "nothing", "count", "signs"};
save("-hdf5", "clutter.h5", clutter{:});
save("-v6", "clutter_v6.mat", clutter{:});
save("-v4", "clutter_v4.mat", "words", "count", "signs");
captured = [1 2 3];
handle = @(x) x + captured;
save("-text", "clutter.txt", "handle", clutter{:});

save("-binary", "binary.mat", "signs");
save("-ascii", "-double", "-tabs", "ascii.mat", "signs");
csvwrite("csvwrite.csv", table);

function printed(name, text)
  file = fopen(name, "w");
  fputs(file, text);
  fclose(file);
end
printed("shown_table.txt", evalc("table"));
printed("shown_bytes.txt", evalc("bytes"));
printed("shown_cube.txt", evalc("cube"));
printed("shown_pages.txt", evalc("pages"));
printed("shown_cells.txt", evalc("code_cells"));
printed("shown_pair.txt", evalc("a = a', b"));
printed("mat2str.txt", mat2str(table));
printed("mat2str_class.txt", mat2str(bytes, "class"));
printed("mat2str_bits.txt", mat2str(bits));
fixed_point_format(true);
large = 1500.5 * signs;
printed("shown_scaled.txt", evalc("large"));
