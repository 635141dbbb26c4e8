-- Money is kept in pence, as SQLite has no exact decimals. Prices are before tax.
create table products (
  slug text primary key,
  name text not null,
  about text not null,
  pence integer not null check (pence >= 0),
  stock integer not null check (stock >= 0)
);

insert into products (slug, name, about, pence, stock) values
  ('beach-stones-guide', 'Beach stones guide', 'Forty pebbles, drawn wet and dry.', 725, 120),
  ('brass-compass', 'Brass compass', 'Points north, except beside the boiler.', 3400, 2),
  ('enamel-mug', 'Enamel mug', 'Holds a keeper''s ration of tea.', 899, 200),
  ('fog-tea', 'Fog tea', 'A smoked black tea for grey mornings.', 450, 500),
  ('harbour-print', 'Harbour print', 'The harbour at dusk, on heavy paper.', 1800, 80),
  ('oilskin-hat', 'Oilskin hat', 'Sends the rain down somebody else''s neck.', 2250, 60),
  ('sea-buckthorn-jam', 'Sea buckthorn jam', 'Sharp, orange and picked with gloves.', 399, 300),
  ('storm-lantern', 'Storm lantern', 'Stays lit up to a full gale.', 2895, 50),
  ('tide-table', 'Tide table', 'Every high and low water of the year.', 250, 900),
  ('wool-socks', 'Wool socks', '100% wool, from the headland''s sheep.', 1200, 150);
