import { defineModel, type ModelBuilder } from "mpc-compile";

// Section 3.5.2: a paperboy cycles to two houses, over four properties and a road.

const [SPACE, TOP_SPEED, MOST_FORCE] = [1000, 15, 162];
const [ROAD_WIDTH, HOUSE_SIZE] = [4, 10];
const HOUSES = [
  [-40, -40],
  [40, 40],
];
const [RIDER_MASS, ITEM_MASS] = [90, 10];

/** The grade resistance along x, and the friction. */
const GROUND = {
  northWest: [2, 2],
  northEast: [1.5, 0.5],
  southWest: [-0.5, 1],
  southEast: [-1, 1.5],
  road: [0, 0.05],
};

function pair(
  declare: ModelBuilder["input"],
  names: readonly string[],
  most: number,
  unit: string,
): void {
  for (const name of names) declare(name, { range: [-most, most], unit });
}

const neighbourhood = defineModel((m) => {
  pair(m.input, ["x", "y"], SPACE, "m");
  pair(m.input, ["vx", "vy"], TOP_SPEED, "m/s");
  pair(m.input, ["pushX", "pushY"], MOST_FORCE, "N");
  const [northWest, northEast, southWest, southEast, road] = Object.values(GROUND).map(
    ([grade, friction]) => m.vector`[pushX - ${grade}, pushY] - ${friction} * [vx, vy]`,
  );
  m.define`force =
    if x <= ${-ROAD_WIDTH / 2} then (if y >= 0 then ${northWest} else ${southWest})
    else if x >= ${ROAD_WIDTH / 2} then (if y >= 0 then ${northEast} else ${southEast})
    else ${road}`;
  m.output`forceX = force[0]`;
  m.output`forceY = force[1]`;
});

const delivery = defineModel((m) => {
  pair(m.input, ["x", "y"], SPACE, "m");
  const done = HOUSES.map((house, index) => {
    const isDone = m.state(`delivered${index + 1}`, { boolean: true });
    m.next`${isDone} = ${isDone} or ${-HOUSE_SIZE / 2} <= [x, y] - ${house} <= ${HOUSE_SIZE / 2}`;
    return isDone;
  });
  m.output`delivered = sum(${done})`;
});

const bicycle = defineModel((m) => {
  pair(m.state, ["x", "y"], SPACE, "m");
  pair(m.state, ["vx", "vy"], TOP_SPEED, "m/s");
  pair(m.input, ["forceX", "forceY"], 2 * MOST_FORCE, "N");
  for (const name of ["delivered1", "delivered2"]) m.input(name, { boolean: true });
  const [none, one, both] = [2, 1, 0].map(
    (items) => m.vector`[forceX, forceY] / ${RIDER_MASS + items * ITEM_MASS}`,
  );
  m.next`[x, y] = [x, y] + [vx, vy]`;
  m.next`[vx, vy] = [vx, vy] +
    (if delivered1 and delivered2 then ${both} else if delivered1 or delivered2 then ${one} else ${none})`;
});

export default defineModel((m) => {
  m.compose(neighbourhood, delivery, bicycle);
  m.horizon(m.setting("horizon", 8, { integer: true, min: 1 }));
  m.constrain`abs(next([x, y])) <= ${SPACE} and abs(next([vx, vy])) <= ${TOP_SPEED}`;
  // (3.4). The goal is a parameter: were it to switch within the horizon, it would pay to stay outside the first house.
  pair(m.parameter, ["goalX", "goalY"], SPACE, "m");
  m.minimize`norm1([x - goalX, y - goalY]) + 1e-6 * norm1([pushX, pushY])`;

  const plant = m.plant({ x: 30, y: -60 });
  m.scenario("delivery", {
    description: "from (30, −60) to the first house, and on to the second",
    online: true,
    plant: {
      ...plant,
      observe: (state, now) => {
        const observed = plant.observe(state, now);
        const [goalX, goalY] = HOUSES[observed.delivered1];
        return { ...observed, goalX, goalY };
      },
    },
    period: 1,
    timeUnit: "s",
    steps: 35,
    metrics: ({ samples }) => ({
      delivered: Math.max(...samples.delivered1) + Math.max(...samples.delivered2),
      firstDelivery: samples.delivered1.indexOf(1),
      secondDelivery: samples.delivered2.indexOf(1),
    }),
  });
});
