function mpc = feeder
%FEEDER  An invented case in ohms and kilowatts; 1 per unit is 4 ohms.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
	1	3	0	0	0	0	1	1	0	20	1	1.1	0.9;
	2	1	4000	1000	0	0	1	1	0	20	1	1.1	0.9;
	3	2	2000	500	0	0	1	1	0	20	1	1.1	0.9;
	4	1	1000	0	0	0	2	1	0	20	1	1.1	0.9;
	9	4	0	0	0	0	1	1	0	20	1	1.1	0.9;
];
mpc.gen = [
	1	0	0	90	-90	1	100	1	50	0;
	3	1	0	90	-90	1	100	1	5	0; % wind
	3	1	0	90	-90	1	100	1	2	0;
	4	1	0	90	-90	1	100	0	9	0;
];
mpc.branch = [
	1	2	0.2	1	0.01	30	0	0	0	0	1	-30	30;
	2	1	0.4	2	0.02	20	0	0	0	0	1	-30	30;
	2	3	0	0.5	0	40	0	0	0.98	2	1	-30	30;
	3	4	0.4	4/2	0	10	0	0	0	0	1	-30	30;
	4	1	0.4	2	0	10	0	0	0	0	0	-30	30;
	4	9	0.4	2	0	10	0	0	0	0	1	-30	30;
];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 0 0; 2 0 0 2 0 0; 2 0 0 2 30 0];
mpc.bus_name = {'Infeed'; 'Town'; 'Hill'; 'Farm'; 'Quarry'};
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
volts = mpc.bus(1, BASE_KV) * 1e3;
watts = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / watts);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
