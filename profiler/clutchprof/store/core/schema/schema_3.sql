/* DuckDB reads 2,048 rows at once, and writes a table's last 2,048 again at each save. With a
   whole trip's series in each row, that is hundreds of megabytes. So rows are kept small. */

ALTER TABLE timeline_outlines ADD COLUMN part INTEGER DEFAULT 0; -- An outline may fill several rows. This counts them from 0.

CREATE TABLE trip_odometer_points ( -- One row per 10 s of a trip that has a distance: its running totals.
    route VARCHAR NOT NULL, -- The route's name.
    trip_id VARCHAR NOT NULL, -- The trip.
    time_s DOUBLE, -- Time from the trip's start.
    driven_km DOUBLE, -- Distance so far.
    in_motion_s DOUBLE -- Time in motion so far.
);
RESET memory_limit;
INSERT INTO trip_odometer_points
SELECT route, trip_id, unnest(time_s), unnest(driven_km), unnest(in_motion_s) FROM trip_odometers;
DROP TABLE trip_odometers;

UPDATE removed_trips SET saved_rows = json_merge_patch(saved_rows, json_object(
  'trip_odometers', NULL,
  'trip_odometer_points', (
    SELECT coalesce(list(reading), []) FROM (
      SELECT route_name AS route, removed_id AS trip_id,
        unnest((saved_rows -> '$.trip_odometers[0].time_s')::DOUBLE[]) AS time_s,
        unnest((saved_rows -> '$.trip_odometers[0].driven_km')::DOUBLE[]) AS driven_km,
        unnest((saved_rows -> '$.trip_odometers[0].in_motion_s')::DOUBLE[]) AS in_motion_s
    ) reading
  )
));

CREATE VIEW trip_odometers AS -- One row per trip with a distance: its running totals every 10 s, as lists.
SELECT
    route AS route, -- The route's name.
    trip_id AS trip_id, -- The trip.
    list(r.time_s ORDER BY r.time_s) AS time_s, -- Time from the trip's start.
    list(r.driven_km ORDER BY r.time_s) AS driven_km, -- Distance so far.
    list(r.in_motion_s ORDER BY r.time_s) AS in_motion_s -- Time in motion so far.
FROM trip_odometer_points r GROUP BY route, trip_id;
